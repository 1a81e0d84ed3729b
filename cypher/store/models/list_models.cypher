// Lists the current version of every model, in order of name.
MATCH (m:Model {gtadb: true})
WITH m
MATCH (v:Version {key: m.key, number: m.version, gtadb: true})
RETURN properties(v) AS version, true AS current,
  coalesce(m.retagged, 0) AS retagged
ORDER BY m.key
