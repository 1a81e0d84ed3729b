// Removes a range of a graph's components, and their buses.
// $version_id: the graph.
// $first, $last: their slots.
UNWIND range($first, $last) AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
WITH c
OPTIONAL MATCH (c)-[:CONNECTED_TO]->(b:Bus {version_id: $version_id})
WITH collect(DISTINCT c) + collect(DISTINCT b) AS found
FOREACH (n IN found | DETACH DELETE n)
