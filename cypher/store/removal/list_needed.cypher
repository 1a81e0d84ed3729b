// Lists the versions of a model that an unfinished job or a kept plan needs.
// $key: its name in lower case.
// $days: for how long a plan without a review is kept, or null for ever.
MATCH (j:Job {key: $key, gtadb: true})
WHERE j.due IS NOT NULL
RETURN j.version_id AS id
UNION
MATCH (p:Plan {key: $key, gtadb: true})
WITH p
OPTIONAL MATCH (r:Review {id: p.id, gtadb: true})
WITH p, r WHERE r IS NOT NULL OR $days IS NULL OR p.made > timestamp() - $days * 86400000
RETURN p.version_id AS id
