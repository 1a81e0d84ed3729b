// Lists the components on which a report has had an effect after some version.
// $version_id: the graph.
// $number: the version.
MATCH (s:ReportedState {version_id: $version_id})
WHERE s.component >= '' AND s.since > $number AND s.slot IS NOT NULL
RETURN DISTINCT s.slot AS slot, s.island AS island
