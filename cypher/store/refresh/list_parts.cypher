// Returns all the properties of the parts of some connected models.
// $version_id: their graph.
// $islands: the numbers under which the parts are stored.
UNWIND $islands AS island
MATCH (p:Part {version_id: $version_id, island: island})
USING INDEX p:Part(version_id, island)
RETURN properties(p) AS node
