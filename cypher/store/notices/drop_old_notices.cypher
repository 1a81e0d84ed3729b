// Removes the notices that were not delivered in time, and counts them.
// $kept_ms: for how long a notice is kept.
MATCH (n:Notice {gtadb: true})
WHERE n.at < timestamp() - $kept_ms
DELETE n
RETURN count(*) AS count
