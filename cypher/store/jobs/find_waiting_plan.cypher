// Returns one job for a plan that no worker has claimed, if there is any.
// $patience_ms: for how long it must have been due.
MATCH (j:Job {gtadb: true})
WHERE j.due <= timestamp() - $patience_ms AND coalesce(j.kind, 'plan') = 'plan'
RETURN j.id AS id
LIMIT 1
