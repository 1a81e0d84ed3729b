// Returns one plan, as it is stored.
// $id: the plan.
MATCH (p:Plan {id: $id, gtadb: true})
RETURN p.model AS model, p.version AS version, p.islands AS islands, p.data AS data
