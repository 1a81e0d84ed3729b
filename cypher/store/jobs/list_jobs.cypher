// Lists the latest jobs, newest first.
// $key: a model's name in lower case, or null for all.
// $version: one of its versions, or null for all.
// $kind: 'plan' or 'screening', or null for both.
// $skip: the number of rows to skip.
// $limit: the most rows to return.
MATCH (j:Job {gtadb: true})
WHERE ($key IS NULL OR j.key = $key) AND ($version IS NULL OR j.version = $version)
  AND ($kind IS NULL OR coalesce(j.kind, 'plan') = $kind)
WITH j ORDER BY j.submitted DESC, j.id SKIP $skip LIMIT $limit
RETURN properties(j) AS job
