// Lists the latest decisions, newest first.
// $key: a model's name in lower case, or null for all.
// $version: one of its versions, or null for all.
// $skip: the number of rows to skip.
// $limit: the most rows to return.
MATCH (r:Review {gtadb: true})
WHERE ($key IS NULL OR r.key = $key) AND ($version IS NULL OR r.version = $version)
WITH r ORDER BY r.at DESC, r.id SKIP $skip LIMIT $limit
RETURN properties(r) AS review
