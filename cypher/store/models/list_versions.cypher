// Lists the versions of a model, oldest first.
// $key: its name in lower case.
// $number: the one version wanted; 0 for the current one, or null for all.
MATCH (m:Model {key: $key})
MATCH (v:Version {key: $key})
WHERE $number IS NULL OR v.number = CASE $number WHEN 0 THEN m.version ELSE $number END
RETURN properties(v) AS version, v.number = m.version AS current
ORDER BY v.number
