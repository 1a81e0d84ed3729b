// Returns all the properties of a graph's reported states up to some version, for a backup.
// $version_id: the graph.
// $number: the version.
MATCH (s:ReportedState {version_id: $version_id})
WHERE s.component >= '' AND s.since <= $number
RETURN properties(s) AS node
ORDER BY s.component, s.since
