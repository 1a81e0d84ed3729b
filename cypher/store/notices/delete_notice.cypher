// Removes a notice that has been delivered.
// $id: the notice.
MATCH (n:Notice {id: $id, gtadb: true})
DELETE n
