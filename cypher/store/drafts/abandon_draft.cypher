// Ends a writer's lease, so that its draft may be cleared at once. It returns no row if the draft
// was published.
// $id: the draft.
// $holder: who wrote it.
MATCH (v:Version {id: $id, gtadb: true})
WHERE v.holder = $holder
SET v.due = 0
RETURN v.id AS id
