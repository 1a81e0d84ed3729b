// Removes a model with its jobs and plans. Any process may then clear its versions.
// $key: its name in lower case.
CALL () { MATCH (m:Model {key: $key}) DELETE m }
CALL () { MATCH (j:Job {key: $key}) DELETE j }
CALL () { MATCH (p:Plan {key: $key}) DELETE p }
CALL () {
  MATCH (v:Version {key: $key})
  SET v.deleted = $key, v.key = null, v.left = v.components, v.holder = null, v.due = 0
}
