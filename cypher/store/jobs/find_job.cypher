// Returns one job.
// $id: the job.
MATCH (j:Job {id: $id, gtadb: true})
RETURN properties(j) AS job
