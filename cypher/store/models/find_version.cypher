// Finds a version or a draft, even one that is partly cleared.
// $id: the version.
MATCH (v:Version {id: $id})
RETURN v.id AS id
