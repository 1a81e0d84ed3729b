// Adds events to a model's log, except those that it has already.
// $key: the model's name in lower case.
// $reset: the time of its latest whole report.
// $events: their properties.
MATCH (m:Model {key: $key, gtadb: true})
SET m.reset = $reset
WITH m
UNWIND $events AS row
MERGE (e:StateEvent {id: row.id, gtadb: true})
ON CREATE SET e += row
