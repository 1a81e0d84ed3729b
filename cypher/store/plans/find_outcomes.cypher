// Those of some contingencies' outcomes that are stored.
// $ids: the outcomes.
UNWIND $ids AS id
MATCH (o:Outcome {id: id})
RETURN o.data AS data
