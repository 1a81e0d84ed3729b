// Returns all the labels and properties of a range of components, for a backup.
// $version_id: the graph.
// $first, $last: their slots.
UNWIND range($first, $last) AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
RETURN labels(c) AS labels, properties(c) AS node
ORDER BY slot
