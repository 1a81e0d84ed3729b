// Records how much of a version's maintenance task is left.
// $id: the version.
// $left: how many slots, or null if it is done.
MATCH (v:Version {id: $id, gtadb: true})
SET v.left = $left
WITH v WHERE v.left IS NULL
SET v.holder = null, v.due = null, v.locks = null
