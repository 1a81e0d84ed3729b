// Returns the id of every node with one of the labels, and the version that it belongs to.
// $labels: any of 'Version', 'Graph', 'Job', 'Plan', 'Outcome', 'Review' and 'LoggedStep'.
UNWIND [label IN $labels WHERE label = 'Version'] AS label
MATCH (n:Version {gtadb: true}) WHERE n.key IS NOT NULL RETURN label, n.id AS id, n.id AS version_id
UNION ALL
UNWIND [label IN $labels WHERE label = 'Graph'] AS label
MATCH (n:Version {gtadb: true}) WHERE n.key IS NOT NULL RETURN label, n.graph AS id, n.id AS version_id
UNION ALL
UNWIND [label IN $labels WHERE label = 'Job'] AS label
MATCH (n:Job {gtadb: true}) RETURN label, n.id AS id, n.version_id AS version_id
UNION ALL
UNWIND [label IN $labels WHERE label = 'Plan'] AS label
MATCH (n:Plan {gtadb: true}) RETURN label, n.id AS id, n.version_id AS version_id
UNION ALL
UNWIND [label IN $labels WHERE label = 'Outcome'] AS label
MATCH (n:Outcome {gtadb: true}) RETURN label, n.id AS id, n.version_id AS version_id
UNION ALL
UNWIND [label IN $labels WHERE label = 'Review'] AS label
MATCH (n:Review {gtadb: true}) RETURN label, n.id AS id, null AS version_id
UNION ALL
UNWIND [label IN $labels WHERE label = 'LoggedStep'] AS label
MATCH (n:LoggedStep {gtadb: true}) RETURN label, n.id AS id, null AS version_id
