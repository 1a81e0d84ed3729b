// Lists the approved plans that have not ended, oldest first. An approval that has no `checked_on`
// was made without a log of steps, so it lasts only as long as its version unless a step is logged.
// $key: a model's name in lower case, or null for all.
MATCH (r:Review {gtadb: true})
WHERE ($key IS NULL OR r.key = $key) AND r.decision = 'approved'
WITH r, r.id AS id, r.id + ':1' AS next
OPTIONAL MATCH (last:LoggedStep {ends: id, gtadb: true})
WITH r, id, next, last WHERE last IS NULL
OPTIONAL MATCH (later:Review {id: next, gtadb: true})
WITH r, id, next, later WHERE later IS NULL
MATCH (p:Plan {id: id, gtadb: true})
WITH r, id, next, p
MATCH (m:Model {key: p.key, gtadb: true})
WITH r, id, next, p, m
OPTIONAL MATCH (first:LoggedStep {id: next, gtadb: true})
WITH r, id, p, m, first
WHERE size(p.switched) > 0 AND (r.checked_on IS NOT NULL OR first IS NOT NULL OR p.version = m.version)
RETURN id, r.at AS at
ORDER BY at, id
