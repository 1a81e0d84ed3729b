// Returns the times of a model's latest whole report and latest change of tags, for a backup.
// $key: its name in lower case.
MATCH (m:Model {key: $key, gtadb: true})
RETURN m.reset AS reset, m.retagged AS retagged
