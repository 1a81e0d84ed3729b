// Locks a plan's model until the transaction ends. There is no row if either is gone.
// $key: the model's name in lower case.
// $id: the plan.
MATCH (m:Model {key: $key})
SET m.reviews = coalesce(m.reviews, 0) + 1
WITH m
MATCH (p:Plan {id: $id})
RETURN m.version AS version, p.by AS author
