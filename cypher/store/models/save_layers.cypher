// Records a version's overlays and present states.
// $version_id: its graph.
// $data: its tables and present states, as JSON.
MERGE (l:Layers {version_id: $version_id})
SET l.data = $data
