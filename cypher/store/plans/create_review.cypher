// Records the decision on a plan, whose id it takes. A constraint allows only one.
// $review: its properties.
MATCH (p:Plan {id: $review.id, gtadb: true})
CREATE (r:Review)
SET r = $review, r.at = timestamp(), r.key = p.key, r.model = p.model, r.version = p.version,
  r.failed = p.failed, r.author = p.by, r.gtadb = true
RETURN properties(r) AS review
