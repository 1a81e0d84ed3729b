// Records the states of some components, each of which holds from the version `since`. It ends the
// state before it, or replaces that state if both hold from the same version.
// $version_id: their graph.
// $states: their properties.
// $statuses: pairs of a component's slot and its new `status`.
CALL () {
  UNWIND $states AS row
  MATCH (old:ReportedState {version_id: $version_id, component: row.component})
  USING INDEX old:ReportedState(version_id, component)
  WITH old, row WHERE old.until IS NULL
  SET old.until = row.since
  WITH old WHERE old.since = old.until
  DELETE old
}
CALL () {
  UNWIND $states AS row
  CREATE (s:ReportedState)
  SET s = row, s.version_id = $version_id
}
CALL () {
  UNWIND $statuses AS pair
  MATCH (c:Component {version_id: $version_id, slot: pair[0]})
  USING INDEX c:Component(version_id, slot)
  SET c.status = pair[1]
}
