// Lists the current version of every model, in order of name.
MATCH (m:Model)
MATCH (v:Version {key: m.key})
WHERE v.number = m.version
RETURN properties(v) AS version, true AS current
ORDER BY m.key
