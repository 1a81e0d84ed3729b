// Lists the types of relationship by which others have joined their data to some components, or to
// their buses.
// $version_id: the graph.
// $slots: the components' slots.
// $types: gtadb's own types.
UNWIND $slots AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
WITH c
UNWIND [c] + [(c)-[:CONNECTED_TO]->(b:Bus) WHERE b.version_id = $version_id | b] AS n
WITH DISTINCT n
MATCH (n)-[r]-(other)
WHERE other.gtadb IS NULL OR NOT type(r) IN $types
RETURN DISTINCT type(r) AS type
