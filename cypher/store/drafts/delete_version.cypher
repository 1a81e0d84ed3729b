// Removes a version or draft whose graph has been cleared, with any job or plan that
// was made as it was deleted.
// $id: the version or draft.
CALL () { MATCH (j:Job {version_id: $id, gtadb: true}) DELETE j }
CALL () { MATCH (p:Plan {version_id: $id, gtadb: true}) DETACH DELETE p }
MATCH (v:Version {id: $id, gtadb: true})
SET v.left = null // or Neo4j 2026.08 would go on finding it by `left` in this transaction
DELETE v
