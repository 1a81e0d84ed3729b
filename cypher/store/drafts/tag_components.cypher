// Sets the `model` property of a range of a version's components. An older component with the same
// id and tag is retagged with its own version number.
// $version_id, $number: the version.
// $first, $last: their positions.
// $tag: 'ship' for the current version, and 'ship@1' for an earlier one.
UNWIND range($first, $last) AS position
MATCH (c:Component {version_id: $version_id, position: position})
USING INDEX c:Component(version_id, position)
WITH c WHERE coalesce(c.model, '') <> $tag
OPTIONAL MATCH (old:Component {model: $tag, id: c.id})
USING INDEX old:Component(model, id)
SET old.model = $tag + '@' + toString(old.version)
SET c.model = $tag, c.version = $number
