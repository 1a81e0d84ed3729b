// Removes versions of a model with their jobs and plans. One that has a graph or other results is
// only marked, so that any process may then clear it.
// $key: the model's name in lower case.
// $deleted: the same if the model goes too, and otherwise null.
// $versions: the `id` of each, and for one to mark, its `graph` if any and the slots `left` in it.
CALL () { MATCH (m:Model {key: $key, gtadb: true}) WHERE $deleted IS NOT NULL DELETE m }
WITH [row IN $versions | row.id] AS ids
CALL (ids) { MATCH (j:Job {key: $key, gtadb: true}) WHERE j.version_id IN ids DELETE j }
CALL (ids) { MATCH (p:Plan {key: $key, gtadb: true}) WHERE p.version_id IN ids DETACH DELETE p }
UNWIND $versions AS row
MATCH (v:Version {id: row.id, gtadb: true})
SET v.deleted = $deleted, v.key = null, v.graph = row.graph, v.left = row.left, v.holder = null,
  v.due = 0
WITH v WHERE v.left IS NULL
DELETE v
