// Returns a version's overlays, if it has any. In format 2 its states are there too, and are `dated`.
// $version_id: its graph.
MATCH (l:Layers {version_id: $version_id})
RETURN l.data AS data, l.dated AS dated
