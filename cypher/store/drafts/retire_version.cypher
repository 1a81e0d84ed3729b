// Makes a version's components due to be tagged anew, by anyone, now that it has a successor.
// $key: its model's name in lower case.
// $number: its number.
MATCH (v:Version {key: $key})
WHERE v.number = $number
SET v.locks = coalesce(v.locks, 0) + 1 // a write that changed nothing would clash with nobody
SET v.left = v.components, v.holder = null, v.due = 0
