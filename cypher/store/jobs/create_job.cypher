// Records a job, unless one has its id, and returns whichever job has the id.
// `due` is when a worker may next claim it, and null once it has ended.
// There is no row if a review has the id, since the review would pass for that of the new plan.
// $job: its properties.
// $wait_ms: 0, or the lease of the submitter who means to run it.
OPTIONAL MATCH (r:Review {id: $job.id, gtadb: true})
WITH r
WHERE r IS NULL
MERGE (j:Job {id: $job.id, gtadb: true})
ON CREATE SET j += $job, j.submitted = timestamp(), j.due = timestamp() + $wait_ms, j.revision = 0
RETURN properties(j) AS job
