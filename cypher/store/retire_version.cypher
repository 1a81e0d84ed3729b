// Moves the current components out of the way of the next version's.
// $model: the model's name.
// $retired: what they answer to from now on, such as 'ship@2'.
MATCH (c:Component {model: $model})
SET c.model = $retired
