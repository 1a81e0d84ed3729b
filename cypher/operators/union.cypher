// Lists the components of one trace, and then those of a second that the first lacks.
// $model: the name of a stored model.
// $id: the component that the trace starts from. The trace does not include it.
// $trace = downstream: forward, backward, feeder-path, brother, adjacent or downstream.
// $other: the component that the second trace starts from.
// $other_trace = downstream: the kind of the second trace.
UNWIND [[0, $id, $trace], [1, $other, $other_trace]] AS given
WITH given[0] AS turn, given[1] AS start, given[2] AS kind
MATCH (c:Component {model: $model, id: start, gtadb: true})
WITH turn, c, CASE kind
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
WITH t, min(turn * 1000000000 + place) AS first
RETURN t.id AS id, t.kind AS kind, t.status AS status
ORDER BY first
