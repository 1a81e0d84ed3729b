// Returns the oldest notice, and whether it is due. One that is often refused counts only when due.
// $most_refusals: after how many refusals a notice stops holding up the later ones.
MATCH (n:Notice {gtadb: true})
WHERE n.refusals < $most_refusals OR n.due <= timestamp()
WITH n ORDER BY n.at, n.id LIMIT 1
RETURN n.id AS id, n.attempts AS attempts, n.due <= timestamp() AS is_due
