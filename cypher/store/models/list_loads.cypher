// Lists the loads and missions among some components. A load that is without service in a settled
// connected model comes with the reason.
// $version_id: the graph.
// $slots: their slots.
// $priority: the property that holds their priority.
UNWIND $slots AS slot
MATCH (c:Component {version_id: $version_id, slot: slot})
USING INDEX c:Component(version_id, slot)
RETURN count(c) AS found,
  collect(CASE WHEN c:Load OR c:Mission
    THEN [c[$priority], c.row, c.id, c.island, c.attribute_name, c.reason, c.detail] END) AS loads
