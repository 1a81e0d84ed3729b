// Lists the latest plans, newest first. One is stale if its model has a later version.
// $key: a model's name in lower case, or null for all.
// $version: one of its versions, or null for all.
// $ids: the only plans to list, or null for all.
// $skip: the number of rows to skip.
// $limit: the most rows to return.
MATCH (p:Plan {gtadb: true})
WHERE ($key IS NULL OR p.key = $key) AND ($version IS NULL OR p.version = $version)
  AND ($ids IS NULL OR p.id IN $ids)
WITH p ORDER BY p.made DESC, p.id SKIP $skip LIMIT $limit
MATCH (m:Model {key: p.key, gtadb: true})
WITH p, m
OPTIONAL MATCH (r:Review {id: p.id, gtadb: true})
RETURN p.id AS id, p.model AS model, p.version AS version, p.version < m.version AS stale,
  p.made AS made, coalesce(p.task, 'restore') AS task, p.algorithm AS algorithm,
  p.failed AS failed, coalesce(p.work_on, []) AS work_on, p.operations AS operations,
  size(p.switched) AS steps, p.lasts_h AS lasts_h,
  p.loads AS loads, p.loads_served AS loads_served, p.by AS by, r.decision AS decision
ORDER BY made DESC, id
