// Lists a component's direct dependencies. It needs all the AND rows and one of the OR rows.
// $model: the name of a stored model.
// $id: the component.
MATCH (:Component {model: $model, id: $id, gtadb: true})-[d:DEPENDS_ON]->(n)
RETURN n.id AS needs, d.mode AS mode, n.system AS system, n.served AS served
ORDER BY d.mode, n.row
