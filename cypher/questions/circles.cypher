// Lists each dependency that is part of a cycle, with the shortest such cycle.
// A cycle keeps running, but it cannot start unless an OR dependency is met from outside it.
// $model: the name of a stored model.
MATCH (m:Model {gtadb: true})
MATCH (v:Version {key: m.key, gtadb: true})
WHERE $model = CASE v.number WHEN m.version THEN m.name ELSE m.name + '@' + toString(v.number) END
WITH v
MATCH (i:Island {version_id: v.graph})
WITH v, i
MATCH (p:Part {version_id: v.graph, island: i.number})
USING INDEX p:Part(version_id, island)
WITH p WHERE p.needs_all + p.needs_any <> []
CALL (p) {
  MATCH (a:Component {model: $model, id: p.component, gtadb: true})-[d:DEPENDS_ON]->(n)
  USING INDEX a:Component(model, id)
  RETURN a, d, n
}
MATCH way = shortestPath((n)-[:DEPENDS_ON|FEEDER_PATH*]->(a))
RETURN a.id AS component, n.id AS needs, d.mode AS mode, [c IN nodes(way) | c.id] AS circle
ORDER BY a.row, d.mode, n.row
