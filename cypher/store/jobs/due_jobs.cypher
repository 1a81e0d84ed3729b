// The jobs that wait for a worker, or whose worker's lease has run out, longest due first.
MATCH (j:Job)
WHERE j.due <= timestamp()
RETURN properties(j) AS job
ORDER BY j.due
LIMIT 16
