// Lists every tag that was placed on a model up to some version, including those since removed.
// $key: its name in lower case.
// $number: the version.
MATCH (t:SafetyTag {key: $key, gtadb: true})
WHERE t.until >= 0 AND t.since <= $number
RETURN properties(t) AS node
ORDER BY t.since, t.id
