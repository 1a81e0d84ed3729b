// Returns the decisions that are stored under these ids.
// $ids: their ids.
UNWIND $ids AS id
MATCH (r:Review {id: id, gtadb: true})
RETURN properties(r) AS review
