// Stores a contingency's outcome, unless another run has. There is no row if its version is gone.
// $id: a digest of the version, the options and what failed.
// $version_id: the version.
// $data: the outcome, as JSON.
MATCH (v:Version {id: $version_id, gtadb: true})
WITH v WHERE v.key IS NOT NULL
MERGE (o:Outcome {id: $id, gtadb: true})
ON CREATE SET o.version_id = v.id, o.data = $data
RETURN o.id AS id
