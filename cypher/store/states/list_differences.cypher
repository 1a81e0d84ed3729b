// Lists the components whose state in a version may not be the one in their stored record. A state
// without `at_neutral` was stored before records held their normal positions.
// $version_id: the graph.
// $number: the version.
MATCH (s:ReportedState {version_id: $version_id})
WHERE s.component >= '' AND s.slot IS NOT NULL AND (s.differs OR s.at_neutral IS NULL)
  AND s.since <= $number AND coalesce(s.until, $number + 1) > $number
RETURN s.component AS component, s.island AS island, s.on AS on, s.failed AS failed, s.data AS data
UNION ALL
// In format 2 the states are among the layers, which are then `dated`.
MATCH (l:Layers {version_id: $version_id})
WHERE l.dated IS NOT NULL
RETURN null AS component, null AS island, null AS on, null AS failed, l.data AS data
