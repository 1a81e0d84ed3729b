// Lists the open switches and standbys that could feed a component and all that it feeds.
// A row is `live` if the far side has service, or if the element is itself a source.
// Only a plan can tell whether the element has the capacity to carry the area.
// $model: the name of a stored model.
// $id: the component at the top of the area.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
CALL (c) {
  UNWIND range(c.position, c.last_fed) AS position
  MATCH (inside:Component {version_id: c.version_id, position: position})-[:ADJACENT]->(outside)
  USING INDEX inside:Component(version_id, position)
  WHERE outside.position < c.position OR outside.position > c.last_fed
  UNWIND [inside, outside] AS tie
  WITH tie, outside WHERE tie <> c
  RETURN tie, outside
  UNION
  // The feeder path of a de-energised area crosses open switches.
  MATCH (root:Component {version_id: c.version_id, position: c.tree_first})
  USING INDEX root:Component(version_id, position)
  WITH c, root WHERE root <> c
  MATCH way = shortestPath((c)-[:FEEDER_PATH*]->(root))
  UNWIND tail(nodes(way)) AS tie
  RETURN tie, tie AS outside
}
WITH tie, outside
WHERE tie.status = 'off' AND (tie.operable OR tie:Source OR tie.kind = 'pump')
WITH DISTINCT tie, outside.source AS source,
  outside.served OR (outside = tie AND all(f IN [(tie)-[:FEEDER_PATH]->(f) | f] WHERE f.served)) AS live
RETURN tie.id AS id, tie.capacity AS capacity, tie.automatic AS automatic, source, live
ORDER BY tie.row, source, live
