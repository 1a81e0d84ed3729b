// Returns one version of a model.
// $key: its name in lower case.
// $number: the version's number, or 0 for the current one.
MATCH (m:Model {key: $key, gtadb: true})
WITH m, CASE $number WHEN 0 THEN m.version ELSE $number END AS number
MATCH (v:Version {key: $key, number: number, gtadb: true})
RETURN properties(v) AS version, number = m.version AS current,
  coalesce(m.retagged, 0) AS retagged
