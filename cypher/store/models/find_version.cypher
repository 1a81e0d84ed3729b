// A version, a draft, or what is left of either.
// $id: the version.
MATCH (v:Version {id: $id})
RETURN v.id AS id
