// Lists the switches on a component's feeder path, nearest first, and then its source.
// $model: the name of a stored model.
// $id: the component.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
// There is only one path, but shortestPath avoids a plain *, which costs the square of its length.
MATCH (root:Component {version_id: c.version_id, position: c.tree_first})
USING INDEX root:Component(version_id, position)
WITH c, root WHERE root <> c
MATCH way = shortestPath((c)-[:FEEDER_PATH*]->(root))
UNWIND tail(nodes(way)) AS t
WITH t
WHERE t:Switch OR t:Source
RETURN t.id AS id, t.kind AS kind, t.status AS status, t.flow AS flow, t.capacity AS capacity
ORDER BY t.position DESC
