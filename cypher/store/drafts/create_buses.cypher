// Stores some of a graph's buses, and connects their components to them.
// $version_id: the graph.
// $ends: the slots of those components, in order.
// $Bus: for each bus, its properties, and pairs of a place in that list and a terminal's number.
UNWIND $ends AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
WITH c ORDER BY c.slot
WITH collect(c) AS ends
UNWIND $Bus AS row
CREATE (b:Bus)
SET b = row.bus, b.model = ends[row.ends[0][0]].model
WITH ends, b, row
UNWIND row.ends AS pair
WITH b, ends[pair[0]] AS c, pair[1] AS terminal
CREATE (c)-[:CONNECTED_TO {terminal: terminal}]->(b)
