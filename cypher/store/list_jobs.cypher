// The latest jobs, newest first.
// $key: a model's name in lower case, or null for all.
// $version: one of its versions, or null for all.
// $limit: how many.
MATCH (j:Job)
WHERE ($key IS NULL OR j.key = $key) AND ($version IS NULL OR j.version = $version)
RETURN properties(j) AS job
ORDER BY j.submitted DESC, j.id
LIMIT $limit
