// All that is known of a run of components, such as an island. `row` is their order in the input.
// $version_id: the version.
// $first, $last: their positions.
MATCH (c:Component {version_id: $version_id})
WHERE c.position >= $first AND c.position <= $last
RETURN c.row AS row, c.island AS island, c.data AS data
