// Locks a version that has a maintenance task, and renews its lease. It returns no row if there is
// no task, or if another holder has the lease.
// $id: the version.
// $holder: who asks.
// $if_due: whether to take it over if the lease has run out.
// $lease_ms: how soon it is due again.
// $left: for a draft, how many slots may now be in use.
MATCH (v:Version {id: $id, gtadb: true})
SET v.locks = coalesce(v.locks, 0) + 1 // takes the lock, so that what is read next is not stale
WITH v
WHERE v.left IS NOT NULL AND (v.holder = $holder OR ($if_due AND v.due <= timestamp()))
SET v.holder = $holder, v.due = timestamp() + $lease_ms,
  v.left = CASE WHEN $left > v.left THEN $left ELSE v.left END
RETURN v.key AS key, v.model AS model, v.number AS number, v.left AS left,
  v.graph AS graph, v.deleted AS deleted
