// Returns the outcomes with these ids, leaving out any that are not stored.
// $ids: the outcomes.
UNWIND $ids AS id
MATCH (o:Outcome {id: id, gtadb: true})
RETURN o.data AS data
