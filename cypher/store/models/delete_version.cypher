// Removes a version that has been cleared, with any job or plan that was made as it was deleted.
// $id: the version.
CALL () { MATCH (j:Job {version_id: $id}) DELETE j }
CALL () { MATCH (p:Plan {version_id: $id}) DELETE p }
CALL () { MATCH (v:Version {id: $id}) DELETE v }
