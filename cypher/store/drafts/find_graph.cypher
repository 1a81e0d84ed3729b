// Finds any draft or version that has a graph, even one that is partly cleared.
// $graph: the graph.
MATCH (v:Version {graph: $graph, gtadb: true})
RETURN v.id AS id
LIMIT 1
