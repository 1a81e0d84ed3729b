// Adds a notice to the outbox, but only while a webhook is subscribed. It locks nothing.
// $notice: its id, event and data.
MATCH (g:Gtadb {name: 'gtadb'})
WHERE g.subscribed_until > timestamp()
CREATE (n:Notice)
SET n = $notice, n.gtadb = true, n.at = timestamp(), n.due = 0, n.attempts = 0, n.refusals = 0,
  n.revision = 0
