// Removes and counts a batch of what is left of a version once its components have gone. Reviews
// are kept.
// $id: the version.
// $version_id: its graph, or a name that no graph has.
// $key: the name in lower case of its model if that is deleted, and otherwise ''.
// $most: how many of each label.
CALL () {
  MATCH (n:Part {version_id: $version_id}) WHERE n.island >= 0 WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Island {version_id: $version_id}) WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Layers {version_id: $version_id}) RETURN n
  UNION ALL
  MATCH (n:ReportedState {version_id: $version_id}) WHERE n.component >= '' WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Outcome {version_id: $id, gtadb: true}) WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Ranked {version_id: $id, gtadb: true}) WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:StateEvent {key: $key, gtadb: true}) WHERE n.time >= 0 WITH n LIMIT $most RETURN n
}
WITH collect(n) AS found
FOREACH (n IN found | DELETE n)
RETURN size(found) AS deleted
