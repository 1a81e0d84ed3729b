// Every model's current version, by name.
MATCH (m:Model)
MATCH (v:Version {key: m.key})
WHERE v.number = m.version
RETURN properties(v) AS version, true AS current
ORDER BY m.key
