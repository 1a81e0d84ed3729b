// Changes properties of a graph's nodes, and removes parts and trace relationships.
// $version_id: the graph.
// $components: pairs of a component's slot and the properties to set.
// $islands: pairs of a connected model's number and the properties to set.
// $parts: pairs of a connected model's number and the numbers of its parts to remove.
// $traces: the type of each relationship to remove, and the slots of its ends.
CALL () {
  UNWIND $components AS row
  MATCH (c:Component {version_id: $version_id, slot: row[0]})
  USING INDEX c:Component(version_id, slot)
  SET c += row[1]
}
CALL () {
  MATCH (i:Island {version_id: $version_id})
  WITH i, [row IN $islands WHERE row[0] = i.number | row[1]] AS found WHERE found <> []
  SET i += found[0]
}
CALL () {
  UNWIND $parts AS row
  MATCH (p:Part {version_id: $version_id, island: row[0]})
  USING INDEX p:Part(version_id, island)
  WITH p, row WHERE p.number IN row[1]
  DELETE p
}
CALL () {
  UNWIND $traces AS row
  MATCH (c:Component {version_id: $version_id, slot: row[1]})
  USING INDEX c:Component(version_id, slot)
  WITH c, row
  MATCH (c)-[r]->(d:Component)
  WHERE type(r) = row[0] AND d.slot = row[2] AND d.version_id = $version_id
  DELETE r
}
