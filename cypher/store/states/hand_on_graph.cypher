// Records the version that a report makes. It takes over the graph of the version before it, with
// any tagging that is left to do.
// $previous: the id of that version.
// $version: the new version's properties.
MATCH (old:Version {id: $previous, gtadb: true})
SET old.locks = coalesce(old.locks, 0) + 1 // takes the lock, so that what is read next is not stale
WITH old, old.shown AS shown, old.left AS left
CREATE (v:Version)
SET v = $version, v.gtadb = true, v.shown = shown, v.left = left,
  v.due = CASE WHEN left IS NOT NULL THEN 0 END
SET old.shown = null, old.left = null, old.holder = null, old.due = null
