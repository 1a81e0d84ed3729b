// Sets the `model` property of a range of a graph's components and their buses. A component of an
// older graph that has the same id and tag is given that graph's own tag.
// $version_id: the graph.
// $first, $last: their slots.
// $tag, $number: 'ship' for the current version or 'ship@1' for an earlier one, and its number.
// $older: the number of the version of each graph that may still have the tag.
UNWIND range($first, $last) AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
WITH c
CALL (c) {
  WITH c WHERE coalesce(c.model, '') <> $tag
  MATCH (old:Component {model: $tag, id: c.id, gtadb: true})
  USING INDEX old:Component(model, id)
  SET old.model = $tag + '@' + toString(coalesce($older[old.version_id], old.version))
}
SET c.model = $tag, c.version = $number
WITH c
MATCH (c)-[:CONNECTED_TO]->(b:Bus {version_id: $version_id})
WHERE b.first = c.slot
SET b.model = $tag
