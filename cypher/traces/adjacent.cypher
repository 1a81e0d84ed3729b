// Lists the components across the ties and loops that end on a component.
// $model: the name of a stored model.
// $id: the component that the trace starts from. The trace does not include it.
MATCH (:Component {model: $model, id: $id, gtadb: true})-[:ADJACENT]->(t)
RETURN t.id AS id, t.kind AS kind, t.status AS status
ORDER BY t.row
