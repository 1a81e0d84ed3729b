// Returns all the properties of a model's events up to some version, for a backup.
// $key: its name in lower case.
// $number: the version.
MATCH (e:StateEvent {key: $key, gtadb: true})
WHERE e.time >= 0 AND e.version <= $number
RETURN properties(e) AS node
