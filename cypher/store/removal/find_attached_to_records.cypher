// Lists the types of relationship by which others have joined their data to some versions of a
// model, to their jobs and plans, or to the model, its events and its tags.
// $key: the model's name in lower case.
// $deleted: the same to include the model, its events and its tags, and otherwise ''.
// $ids: the versions.
// $types: gtadb's own types.
CALL () {
  MATCH (n:Version {key: $key, gtadb: true}) WHERE n.id IN $ids RETURN n
  UNION ALL MATCH (n:Job {key: $key, gtadb: true}) WHERE n.version_id IN $ids RETURN n
  UNION ALL MATCH (n:Plan {key: $key, gtadb: true}) WHERE n.version_id IN $ids RETURN n
  UNION ALL MATCH (n:Model {key: $deleted, gtadb: true}) RETURN n
  UNION ALL MATCH (n:StateEvent {key: $deleted, gtadb: true}) WHERE n.time >= 0 RETURN n
  UNION ALL MATCH (n:SafetyTag {key: $deleted, gtadb: true}) WHERE n.until >= 0 RETURN n
}
WITH n
MATCH (n)-[r]-(other)
WHERE other.gtadb IS NULL OR NOT type(r) IN $types
RETURN DISTINCT type(r) AS type
