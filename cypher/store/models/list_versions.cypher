// Lists versions of a model, newest first.
// $key: its name in lower case.
// $before: a number above those wanted.
// $limit: the most rows to return.
MATCH (v:Version {key: $key, gtadb: true})
WHERE v.number < $before
WITH v ORDER BY v.number DESC LIMIT $limit
MATCH (m:Model {key: $key, gtadb: true})
RETURN properties(v) AS version, v.number = m.version AS current,
  coalesce(m.retagged, 0) AS retagged
ORDER BY v.number DESC
