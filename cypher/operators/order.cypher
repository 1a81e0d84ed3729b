// Sorts the components of a trace by a property, lowest first. Equal ones keep their order.
// $model: the name of a stored model.
// $id: the component that the trace starts from. The trace does not include it.
// $trace = downstream: forward, backward, feeder-path, brother, adjacent or downstream.
// $property: a property of components. Those without it come last.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c, CASE $trace
  WHEN 'forward' THEN range(c.position + 1, c.tree_last)
  WHEN 'backward' THEN range(c.position - 1, c.tree_first, -1)
  WHEN 'feeder-path' THEN COLLECT {
    MATCH (root:Component {version_id: c.version_id, position: c.tree_first})
    USING INDEX root:Component(version_id, position)
    WITH c, root WHERE root <> c
    MATCH way = shortestPath((c)-[:FEEDER_PATH*]->(root))
    UNWIND tail(nodes(way)) AS t
    RETURN t.position ORDER BY t.position DESC
  }
  WHEN 'brother' THEN [(c)-[:BROTHER]->(t) | t.position]
  WHEN 'adjacent' THEN COLLECT { MATCH (c)-[:ADJACENT]->(t) RETURN t.position ORDER BY t.row }
  WHEN 'downstream' THEN range(c.position + 1, c.last_fed)
END AS trace
UNWIND range(0, size(trace) - 1) AS place
MATCH (t:Component {version_id: c.version_id, position: trace[place]})
USING INDEX t:Component(version_id, position)
WITH t, place // without this, ArcadeDB sorts each row with the whole trace in it
RETURN t.id AS id, t.kind AS kind, t[$property] AS value
ORDER BY value, place
