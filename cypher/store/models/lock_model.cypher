// Locks a model until the transaction ends, and gives its current version. No row if it is gone.
// $key: its name in lower case.
MATCH (m:Model {key: $key})
SET m.locks = coalesce(m.locks, 0) + 1
RETURN m.version AS version
