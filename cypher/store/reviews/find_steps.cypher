// Returns the logs of some plans' steps.
// $ids: the plans.
UNWIND $ids AS id
MATCH (s:LoggedStep {plan: id, gtadb: true})
RETURN properties(s) AS entry
