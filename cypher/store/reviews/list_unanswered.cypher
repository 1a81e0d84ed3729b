// Lists the decisions that ended a plan of a model while one of its steps awaited an outcome.
// $key: the model's name in lower case.
MATCH (r:Review {gtadb: true})
WHERE r.key = $key AND r.unanswered IS NOT NULL
RETURN properties(r) AS review
ORDER BY r.at
