// Returns a version's overlays and present states, if it has any.
// $version_id: its graph.
MATCH (l:Layers {version_id: $version_id})
RETURN l.data AS data
