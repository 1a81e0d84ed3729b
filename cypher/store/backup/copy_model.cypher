// Returns the time of a model's latest whole report, for a backup.
// $key: its name in lower case.
MATCH (m:Model {key: $key, gtadb: true})
RETURN m.reset AS reset
