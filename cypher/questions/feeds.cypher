// What feeds a component: the switches on its feeder path, nearest first, and then its source.
// $model: the name of a stored model.
// $id: the component.
MATCH (:Component {model: $model, id: $id})-[:FEEDER_PATH*]->(t)
WHERE t:Switch OR t:Source
RETURN t.id AS id, t.kind AS kind, t.status AS status, t.flow AS flow, t.capacity AS capacity
ORDER BY t.position DESC
