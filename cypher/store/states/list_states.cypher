// Lists the states that have been reported on a graph, as they stand in one of its versions.
// $version_id: the graph.
// $number: the version.
MATCH (s:ReportedState {version_id: $version_id})
WHERE s.component >= '' AND s.since <= $number AND coalesce(s.until, $number + 1) > $number
RETURN properties(s) AS state
