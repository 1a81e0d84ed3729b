// What a component needs directly: all of its AND rows, and one of its OR rows.
// $model: the name of a stored model.
// $id: the component.
MATCH (:Component {model: $model, id: $id})-[d:DEPENDS_ON]->(n)
RETURN n.id AS needs, d.mode AS mode, n.system AS system, n.served AS served
ORDER BY d.mode, n.row
