// Records a decision on a plan. A constraint allows only one under each id.
// $plan: the plan.
// $review: its properties.
MATCH (p:Plan {id: $plan, gtadb: true})
CREATE (r:Review)
SET r = $review, r.at = timestamp(), r.key = p.key, r.model = p.model, r.version = p.version,
  r.failed = p.failed, r.author = p.by, r.gtadb = true
RETURN properties(r) AS review
