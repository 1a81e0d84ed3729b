// Locks a model until the transaction ends. It returns the current version's number, the time of
// the latest whole report and the time now, or no row if the model has been deleted.
// $key: its name in lower case.
MATCH (m:Model {key: $key, gtadb: true})
SET m.locks = coalesce(m.locks, 0) + 1
RETURN m.version AS version, coalesce(m.reset, 0) AS reset, timestamp() AS now
