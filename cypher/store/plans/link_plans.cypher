// Joins plans to what failed and what they operate, in place of any earlier such relationships.
// $version_id: the graph of their versions.
// $plans: the `id` of each, the slots that `failed`, and a pair of slot and action for its `steps`.
UNWIND $plans AS row
MATCH (p:Plan {id: row.id, gtadb: true})
WITH p, row
CALL (p) { MATCH (p)-[r:FAILED|OPERATES]->(:Component {gtadb: true}) DELETE r }
CALL (p, row) {
  UNWIND row.failed AS slot
  MATCH (c:Component {version_id: $version_id, slot: slot})
  USING INDEX c:Component(version_id, slot)
  CREATE (p)-[:FAILED]->(c)
}
CALL (p, row) {
  UNWIND range(1, size(row.steps)) AS step
  WITH p, step, row.steps[step - 1][0] AS slot, row.steps[step - 1][1] AS action
  MATCH (c:Component {version_id: $version_id, slot: slot})
  USING INDEX c:Component(version_id, slot)
  CREATE (p)-[:OPERATES {step: step, action: action}]->(c)
}
