// Lists the jobs that wait for a worker, or whose lease has expired. Plans come before screenings.
// Each kind is in the order of submission, so a screening that has stepped aside keeps its place.
MATCH (j:Job {gtadb: true})
WHERE j.due <= timestamp()
WITH j, CASE WHEN j.kind = 'screening' THEN 1 ELSE 0 END AS rank
ORDER BY rank, j.submitted
LIMIT 16
RETURN properties(j) AS job
