// Lists the components whose state in a version is not the one in their stored record.
// $version_id: the graph.
// $number: the version.
MATCH (s:ReportedState {version_id: $version_id})
WHERE s.component >= '' AND s.differs
  AND s.since <= $number AND coalesce(s.until, $number + 1) > $number
RETURN s.slot AS slot, s.island AS island, s.on AS on, s.failed AS failed
