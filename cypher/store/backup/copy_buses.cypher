// Returns the buses whose first component is in a range, with all their terminals, for a backup.
// $version_id: the graph.
// $first, $last: the components' slots.
UNWIND range($first, $last) AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
WITH c
MATCH (c)-[:CONNECTED_TO]->(b:Bus {version_id: $version_id})
WHERE b.first = c.slot
WITH DISTINCT b
RETURN properties(b) AS node,
  [(b)<-[r:CONNECTED_TO]-(d) WHERE d.version_id = $version_id | [d.slot, r.terminal]] AS ends
