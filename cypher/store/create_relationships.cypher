// Stores some of a version's relationships. A type cannot be a parameter on both servers.
// $model: the model's name.
// $FEEDER_PATH, $FORWARD, $BROTHER, $ADJACENT: pairs of ids, from and to.
// $DEPENDS_ON: the same, each followed by 'AND' or 'OR'.
CALL () {
  UNWIND $FEEDER_PATH AS row
  MATCH (a:Component {model: $model, id: row[0]})
  MATCH (b:Component {model: $model, id: row[1]})
  CREATE (a)-[:FEEDER_PATH]->(b)
}
CALL () {
  UNWIND $FORWARD AS row
  MATCH (a:Component {model: $model, id: row[0]})
  MATCH (b:Component {model: $model, id: row[1]})
  CREATE (a)-[:FORWARD]->(b)
}
CALL () {
  UNWIND $BROTHER AS row
  MATCH (a:Component {model: $model, id: row[0]})
  MATCH (b:Component {model: $model, id: row[1]})
  CREATE (a)-[:BROTHER]->(b)
}
CALL () {
  UNWIND $ADJACENT AS row
  MATCH (a:Component {model: $model, id: row[0]})
  MATCH (b:Component {model: $model, id: row[1]})
  CREATE (a)-[:ADJACENT]->(b)
}
CALL () {
  UNWIND $DEPENDS_ON AS row
  MATCH (a:Component {model: $model, id: row[0]})
  MATCH (b:Component {model: $model, id: row[1]})
  CREATE (a)-[:DEPENDS_ON {mode: row[2]}]->(b)
}
