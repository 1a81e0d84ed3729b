// Returns the decision on a plan, if there is one.
// $id: the plan.
MATCH (r:Review {id: $id, gtadb: true})
RETURN properties(r) AS review
