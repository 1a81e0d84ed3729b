// Tells whether a component has service now, and in the normal state.
// $model: the model's name.
// $id: the component.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
RETURN c.served AS served, c.usually_served AS usually_served
