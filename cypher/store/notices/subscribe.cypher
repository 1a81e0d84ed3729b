// Has notices written for some time to come.
// $kept_ms: for how long.
MATCH (g:Gtadb {name: 'gtadb'})
SET g.subscribed_until = timestamp() + $kept_ms
