// Returns the components that some ids may mean, whatever their case and class.
// $version_id: its graph.
// $bare_names: the ids in lower case, with and without what comes before their first dot.
UNWIND $bare_names AS bare_name
MATCH (c:Component {version_id: $version_id, bare_name: bare_name})
USING INDEX c:Component(version_id, bare_name)
RETURN c.row AS row, c.slot AS slot, c.island AS island, c.data AS data
