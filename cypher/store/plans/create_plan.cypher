// Stores a job's plan, which takes the job's id. A constraint allows only one.
// $plan: its properties.
CREATE (p:Plan)
SET p = $plan, p.gtadb = true, p.made = timestamp()
