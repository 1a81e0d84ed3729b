// Locks a model until the transaction ends, and returns its current version number. It returns no
// row if the model has been deleted.
// $key: its name in lower case.
MATCH (m:Model {key: $key})
SET m.locks = coalesce(m.locks, 0) + 1
RETURN m.version AS version
