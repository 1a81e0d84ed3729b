// Removes a range of a version's components.
// $version_id: the version.
// $first, $last: their positions.
UNWIND range($first, $last) AS position
MATCH (c:Component {version_id: $version_id, position: position})
USING INDEX c:Component(version_id, position)
DETACH DELETE c
