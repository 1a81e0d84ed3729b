// What is laid over a version, if anything is.
// $version_id: the version.
MATCH (l:Layers {version_id: $version_id})
RETURN l.data AS data
