// Lists the components that were imported as failed, off their normal position or locked at neutral.
// A record has these keys only if they are not the default.
// $version_id: the graph.
// $slots: the slots to look among.
UNWIND $slots AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
WITH c
WHERE c.data CONTAINS '"failed":' OR c.data CONTAINS '"normally_on":'
  OR c.data CONTAINS '"at_neutral":'
RETURN c.row AS row, c.slot AS slot, c.island AS island, c.data AS data
