// Lists the states that have been reported for one component after a version of its model.
// $key: the model's name in lower case.
// $component: its id.
// $number: the version.
// $time: no earlier event is wanted.
MATCH (e:StateEvent {key: $key, gtadb: true})
WHERE e.time >= $time AND e.component = $component AND e.version > $number
RETURN DISTINCT e.state AS state
