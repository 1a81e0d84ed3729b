// Changes a job that has not ended. It returns no row if another process came first.
// $id: the job.
// $holder: who must still hold it, or null for anyone.
// $if_due: whether it must also be due, as for a claim.
// $changes: the properties to set.
// $wait_ms: how soon it is due again, or null to end it.
MATCH (j:Job {id: $id, gtadb: true})
SET j.revision = j.revision + 1 // takes the lock, so that what is read next is not stale
WITH j
WHERE j.due IS NOT NULL
  AND ($holder IS NULL OR coalesce(j.holder, '') = $holder)
  AND (NOT $if_due OR j.due <= timestamp())
SET j += $changes, j.due = timestamp() + $wait_ms
RETURN properties(j) AS job
