// Returns the latest reported state of each of some components.
// $version_id: their graph.
// $components: their ids in lower case.
UNWIND $components AS component
MATCH (s:ReportedState {version_id: $version_id, component: component})
USING INDEX s:ReportedState(version_id, component)
WITH s WHERE s.until IS NULL
RETURN properties(s) AS state
