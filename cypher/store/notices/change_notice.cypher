// Changes a notice. It returns no row if another process has claimed or removed it meanwhile.
// $id: the notice.
// $attempts: how many attempts it must still have had.
// $if_due: whether it must also be due, as for a claim.
// $changes: the properties to set.
// $wait_ms: how soon it is due again.
MATCH (n:Notice {id: $id, gtadb: true})
SET n.revision = n.revision + 1 // takes the lock, so that what is read next is not stale
WITH n
WHERE n.attempts = $attempts AND (NOT $if_due OR n.due <= timestamp())
SET n += $changes, n.due = timestamp() + $wait_ms
RETURN n.id AS id, n.event AS event, n.at AS at, n.data AS data, n.attempts AS attempts,
  n.refusals AS refusals
