// Lists the component that feeds a component, the one that feeds that, and so on to the source.
// $model: the name of a stored model.
// $id: the component that the trace starts from. The trace does not include it.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
// There is only one path, but shortestPath avoids a plain *, which costs the square of its length.
MATCH (root:Component {version_id: c.version_id, position: c.tree_first})
USING INDEX root:Component(version_id, position)
WITH c, root WHERE root <> c
MATCH way = shortestPath((c)-[:FEEDER_PATH*]->(root))
UNWIND tail(nodes(way)) AS t
RETURN t.id AS id, t.kind AS kind, t.status AS status
ORDER BY t.position DESC
