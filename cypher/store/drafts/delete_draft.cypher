// Ends a draft, and leaves its graph as it is.
// $id: the draft.
MATCH (v:Version {id: $id, gtadb: true})
SET v.left = null // or Neo4j 2026.08 would go on finding it by `left` in this transaction
DELETE v
