// Stores some of a graph's relationships. A type cannot be a parameter on both servers.
// $version_id: the graph.
// $ends: the slots of the components that they join, in order.
// $FEEDER_PATH, $FORWARD, $BROTHER, $ADJACENT: pairs of places in that list, from and to.
// $DEPENDS_ON: the same, each followed by 'AND' or 'OR'.
UNWIND $ends AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot) // Neo4j's statistics lag behind an import
WITH c ORDER BY c.slot
WITH collect(c) AS ends
CALL (ends) {
  UNWIND $FEEDER_PATH AS row
  WITH ends[row[0]] AS a, ends[row[1]] AS b
  CREATE (a)-[:FEEDER_PATH]->(b)
}
CALL (ends) {
  UNWIND $FORWARD AS row
  WITH ends[row[0]] AS a, ends[row[1]] AS b
  CREATE (a)-[:FORWARD]->(b)
}
CALL (ends) {
  UNWIND $BROTHER AS row
  WITH ends[row[0]] AS a, ends[row[1]] AS b
  CREATE (a)-[:BROTHER]->(b)
}
CALL (ends) {
  UNWIND $ADJACENT AS row
  WITH ends[row[0]] AS a, ends[row[1]] AS b
  CREATE (a)-[:ADJACENT]->(b)
}
CALL (ends) {
  UNWIND $DEPENDS_ON AS row
  WITH ends[row[0]] AS a, ends[row[1]] AS b, row[2] AS mode
  CREATE (a)-[:DEPENDS_ON {mode: mode}]->(b)
}
