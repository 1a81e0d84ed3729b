// Returns the relationships between components that start from a range of them, for a backup.
// $version_id: the graph.
// $first, $last: their slots.
UNWIND range($first, $last) AS slot
MATCH (a:Component {version_id: $version_id, slot: slot})
USING INDEX a:Component(version_id, slot)
WITH a
MATCH (a)-[r:FEEDER_PATH|FORWARD|BROTHER|ADJACENT|DEPENDS_ON]->(b)
WHERE b.version_id = $version_id
RETURN type(r) AS type, a.slot AS from, b.slot AS to, r.mode AS mode
