// Lists the parts of a version that have dependencies, and the parts that each needs.
// $version_id: its graph.
MATCH (p:Part {version_id: $version_id})
WHERE p.island >= 0 AND p.needs_all + p.needs_any <> []
RETURN p.island AS island, p.number AS number, p.needs_all + p.needs_any AS needs
