// Marks a range of a version's components as gtadb's, and gives each its slot.
// $id: the version.
// $first, $last: their positions.
UNWIND range($first, $last) AS position
MATCH (c:Component {version_id: $id, position: position})
USING INDEX c:Component(version_id, position)
SET c.gtadb = true, c.slot = position
