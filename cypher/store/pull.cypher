// All that is known of a run of components, such as an island. `row` is their order in the input.
// $version_id: the version.
// $first, $last: their positions.
UNWIND range($first, $last) AS position // the embedded server would scan for a range
MATCH (c:Component {version_id: $version_id, position: position})
RETURN c.row AS row, c.island AS island, c.data AS data
