// Makes a draft a version of its model. Any process may then tag its components.
// $id: the draft.
// $version: its properties.
MATCH (v:Version {id: $id})
SET v += $version, v.holder = null, v.due = 0
SET v.imported = coalesce(v.imported, timestamp())
