// Removes all that belongs to a version, with the jobs, plans and contingencies made on it.
// Reviews stay.
// $version_id: the version.
CALL () { MATCH (c:Component {version_id: $version_id}) WHERE c.position >= 0 DETACH DELETE c }
CALL () { MATCH (p:Part {version_id: $version_id}) WHERE p.island >= 0 DELETE p }
CALL () { MATCH (i:Island {version_id: $version_id}) DELETE i }
CALL () { MATCH (j:Job {version_id: $version_id}) DELETE j }
CALL () { MATCH (p:Plan {version_id: $version_id}) DELETE p }
CALL () { MATCH (o:Outcome {version_id: $version_id}) DELETE o }
CALL () { MATCH (r:Ranked {version_id: $version_id}) DELETE r }
CALL () { MATCH (l:Layers {version_id: $version_id}) DELETE l }
