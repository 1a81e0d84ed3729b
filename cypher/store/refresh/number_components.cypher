// Sets the `version` property of some components.
// $version_id: their graph.
// $slots: their slots.
// $number: the version.
UNWIND $slots AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
SET c.version = $number
