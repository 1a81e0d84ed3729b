// Returns all the properties of some nodes, for a backup. Each label has its own clause, because a
// label cannot be a parameter on both servers.
// $Job, $Plan, $Review, $LoggedStep, $Ranked, $Outcome: their ids.
// $Layers: the ids of their versions.
UNWIND $Job AS id MATCH (n:Job {id: id, gtadb: true}) RETURN id, properties(n) AS node
UNION ALL
UNWIND $Plan AS id MATCH (n:Plan {id: id, gtadb: true}) RETURN id, properties(n) AS node
UNION ALL
UNWIND $Review AS id MATCH (n:Review {id: id, gtadb: true}) RETURN id, properties(n) AS node
UNION ALL
UNWIND $LoggedStep AS id MATCH (n:LoggedStep {id: id, gtadb: true}) RETURN id, properties(n) AS node
UNION ALL
UNWIND $Ranked AS id MATCH (n:Ranked {id: id, gtadb: true}) RETURN id, properties(n) AS node
UNION ALL
UNWIND $Outcome AS id MATCH (n:Outcome {id: id, gtadb: true}) RETURN id, properties(n) AS node
UNION ALL
UNWIND $Layers AS id MATCH (n:Layers {version_id: id}) RETURN id, properties(n) AS node
