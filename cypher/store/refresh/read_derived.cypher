// Returns some properties of components, with the trace relationships that start from them.
// $version_id: their graph.
// $slots: their slots.
// $names: the properties.
UNWIND $slots AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
RETURN slot, [name IN $names | c[name]] AS values,
  [(c)-[r:FEEDER_PATH|FORWARD|BROTHER|ADJACENT]->(d) WHERE d.version_id = $version_id
    | [type(r), d.slot]] AS traces,
  [(c)-[:CONNECTED_TO]->(b) WHERE b.version_id = $version_id | b.name] AS buses
