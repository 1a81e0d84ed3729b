// Marks a version, so that any process may retag the components of its graph.
// $key: its model's name in lower case.
// $number: its number.
MATCH (v:Version {key: $key, number: $number, gtadb: true})
SET v.locks = coalesce(v.locks, 0) + 1 // a write that changed nothing would cause no conflict
SET v.left = v.components, v.holder = null, v.due = 0
