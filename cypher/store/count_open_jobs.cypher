// How many jobs are queued or running.
MATCH (j:Job)
WHERE j.due >= 0
RETURN count(j) AS count
