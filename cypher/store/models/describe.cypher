// Tells whether a component has service.
// $model: the model's name.
// $id: the component.
MATCH (c:Component {model: $model, id: $id})
RETURN c.served AS served
