// Returns one job.
// $id: the job.
MATCH (j:Job {id: $id})
RETURN properties(j) AS job
