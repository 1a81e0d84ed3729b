// Returns the stored records of some components, with a row of four lists for each group of them.
// The client can then decode one group while the server reads the next. `rows` is the input order.
// $version_id: their graph.
// $groups: the first and last slot of each group.
UNWIND $groups AS span
CALL (span) {
  UNWIND range(span[0], span[1]) AS slot // ArcadeDB would scan for a range
  MATCH (c:Component {version_id: $version_id, slot: slot})
  USING INDEX c:Component(version_id, slot)
  RETURN collect(c.row) AS rows, collect(slot) AS slots, collect(c.island) AS islands,
    collect(c.data) AS data
}
RETURN span[1] - span[0] + 1 AS wanted, rows, slots, islands, data
