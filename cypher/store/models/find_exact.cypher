// Returns a version's components that have exactly these ids. It may miss some during tagging.
// $version_id, $tag: its graph, and the `model` of its components.
// $ids: the ids.
UNWIND $ids AS id
MATCH (c:Component {model: $tag, id: id})
USING INDEX c:Component(model, id)
WITH c WHERE c.version_id = $version_id
RETURN c.id AS id, c.row AS row, c.slot AS slot, c.island AS island, c.data AS data
