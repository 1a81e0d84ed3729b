// Records a job. `due` is when a worker may next claim it, and null once it has ended.
// $job: its properties.
// $wait_ms: 0, or the lease of the submitter who means to run it.
CREATE (j:Job)
SET j = $job, j.submitted = timestamp(), j.due = timestamp() + $wait_ms, j.revision = 0
RETURN properties(j) AS job
