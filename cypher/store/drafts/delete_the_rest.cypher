// Removes and counts a batch of a version's nodes other than components. Reviews are kept.
// $version_id: the version.
// $most: how many of each label.
CALL () {
  MATCH (n:Part {version_id: $version_id}) WHERE n.island >= 0 WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Island {version_id: $version_id}) WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Outcome {version_id: $version_id}) WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Ranked {version_id: $version_id}) WITH n LIMIT $most RETURN n
  UNION ALL MATCH (n:Layers {version_id: $version_id}) RETURN n
}
WITH collect(n) AS found
FOREACH (n IN found | DELETE n)
RETURN size(found) AS deleted
