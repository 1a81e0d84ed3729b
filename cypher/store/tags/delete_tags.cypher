// Deletes all the tags of a model that is being deleted.
// $key: its name in lower case.
MATCH (t:SafetyTag {key: $key, gtadb: true})
WHERE t.until >= 0
DELETE t
