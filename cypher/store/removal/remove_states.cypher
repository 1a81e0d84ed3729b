// Removes and counts a batch of a graph's reported states that hold in none of some versions.
// $version_id: the graph.
// $numbers: the versions.
// $latest: the latest of them. Any state that holds from a later version stays too.
// $most: how many to remove.
MATCH (s:ReportedState {version_id: $version_id})
WHERE s.component >= '' AND s.since <= $latest
  AND none(n IN $numbers WHERE s.since <= n AND coalesce(s.until, n + 1) > n)
WITH s LIMIT $most
WITH collect(s) AS found
FOREACH (s IN found | DELETE s)
RETURN size(found) AS deleted
