// What feeds a component, what feeds that, and so on to its reference source.
// $model: the name of a stored model.
// $id: the component that the trace starts from, and leaves out.
MATCH (:Component {model: $model, id: $id})-[:FEEDER_PATH*]->(t)
RETURN t.id AS id, t.kind AS kind, t.status AS status
ORDER BY t.position DESC
