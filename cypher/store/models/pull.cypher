// Returns the stored records of some components, as three lists. `rows` is their input order.
// $version_id: the version.
// $positions: their positions. The embedded server would scan for a range.
UNWIND $positions AS position
MATCH (c:Component {version_id: $version_id, position: position})
USING INDEX c:Component(version_id, position)
RETURN collect(c.row) AS rows, collect(c.island) AS islands, collect(c.data) AS data
