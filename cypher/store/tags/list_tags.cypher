// Lists the tags that are in force on a model.
// $key: its name in lower case.
MATCH (t:SafetyTag {key: $key, until: 0, gtadb: true})
RETURN properties(t) AS node
