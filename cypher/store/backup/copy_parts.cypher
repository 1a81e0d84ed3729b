// Returns all the properties of a version's parts, for a backup.
// $version_id: the version.
// $first, $last: the numbers of some of its connected models.
UNWIND range($first, $last) AS island
MATCH (p:Part {version_id: $version_id, island: island})
RETURN properties(p) AS node
