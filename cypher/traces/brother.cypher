// Finds the first component of the forward trace that a component does not feed, if any.
// $model: the name of a stored model.
// $id: the component that the trace starts from. The trace does not include it.
MATCH (:Component {model: $model, id: $id, gtadb: true})-[:BROTHER]->(t)
RETURN t.id AS id, t.kind AS kind, t.status AS status
