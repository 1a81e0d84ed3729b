// Uses each pair of labels and each type of relationship once, and deletes what it created.
// The embedded server makes a type at its first use, and fails one of two imports that race to it.
CREATE (s:Component:Source {model: '', id: 's'}), (l:Component:Load {model: '', id: 'l'}),
  (w:Component:Switch {model: '', id: 'w'}), (m:Component:Mission {model: '', id: 'm'}),
  (s)-[:FORWARD]->(l), (l)-[:FEEDER_PATH]->(s), (l)-[:BROTHER]->(w), (w)-[:ADJACENT]->(s),
  (m)-[:DEPENDS_ON]->(l)
DETACH DELETE s, l, w, m;
