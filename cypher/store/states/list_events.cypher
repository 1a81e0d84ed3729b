// Lists a model's events, latest first.
// $key: its name in lower case.
// $number: the last version whose events are wanted.
// $skip: the number of rows to skip.
// $limit: the most rows to return.
MATCH (e:StateEvent {key: $key, gtadb: true})
WHERE e.time >= 0 AND e.version <= $number
WITH e ORDER BY e.time DESC, e.received DESC, e.component, e.id SKIP $skip LIMIT $limit
RETURN properties(e) AS event
