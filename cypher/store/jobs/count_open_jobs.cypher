// Counts the jobs that are queued or running, those overdue, and those that a worker holds.
// $patience_ms: how long a job may be due before it is overdue.
MATCH (j:Job {gtadb: true})
WHERE j.due >= 0
RETURN count(j) AS count,
  count(CASE WHEN j.due < timestamp() - $patience_ms THEN 1 END) AS overdue,
  count(CASE WHEN j.state = 'running' AND j.due > timestamp() THEN 1 END) AS held
