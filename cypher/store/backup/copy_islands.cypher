// Returns all the properties of a version's connected models, for a backup.
// $version_id: its graph.
MATCH (i:Island {version_id: $version_id})
RETURN properties(i) AS node
ORDER BY i.number
