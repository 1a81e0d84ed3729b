// Lists the jobs that wait for a worker, or whose lease has expired, longest due first.
MATCH (j:Job {gtadb: true})
WHERE j.due <= timestamp()
RETURN properties(j) AS job
ORDER BY j.due
LIMIT 16
