// Returns the relationships that start from a range of components, for a backup.
// $version_id: the version.
// $first, $last: their positions.
UNWIND range($first, $last) AS position
MATCH (a:Component {version_id: $version_id, position: position})
USING INDEX a:Component(version_id, position)
WITH a
MATCH (a)-[r]->(b)
RETURN type(r) AS type, a.position AS from, b.position AS to, r.mode AS mode
