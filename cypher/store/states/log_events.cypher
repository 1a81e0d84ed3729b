// Adds events to a model's log, except those that it has already.
// $key: the model's name in lower case.
// $reset: the time of its latest whole report.
// $events: the properties of each as `event`, and perhaps an id under which to log it `again`.
MATCH (m:Model {key: $key, gtadb: true})
SET m.reset = $reset
WITH m
UNWIND $events AS row
OPTIONAL MATCH (known:StateEvent {id: row.event.id, gtadb: true})
WITH row, CASE WHEN known IS NULL THEN row.event.id ELSE row.again END AS id
WHERE id IS NOT NULL
CREATE (e:StateEvent)
SET e = row.event, e.id = id, e.gtadb = true
