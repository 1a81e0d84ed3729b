// Lists the plans of all the versions that share a graph, as they are stored.
// $key: their model's name in lower case.
// $version_id: the graph.
MATCH (p:Plan {key: $key, gtadb: true})
WITH p
MATCH (v:Version {id: p.version_id, gtadb: true})
WHERE v.graph = $version_id
RETURN p.id AS id, p.data AS data
