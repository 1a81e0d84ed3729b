// Returns all the labels and properties of a range of components, for a backup.
// $version_id: the version.
// $first, $last: their positions.
UNWIND range($first, $last) AS position
MATCH (c:Component {version_id: $version_id, position: position})
USING INDEX c:Component(version_id, position)
RETURN labels(c) AS labels, properties(c) AS node
ORDER BY position
