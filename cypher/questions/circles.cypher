// Each dependency that lies on a circle, with the shortest way round.
// Such a circle keeps running, but cannot start itself unless an OR need is met from outside.
// $model: the name of a stored model.
MATCH (m:Model)
MATCH (v:Version {key: m.key})
WHERE $model = CASE v.number WHEN m.version THEN m.name ELSE m.name + '@' + toString(v.number) END
WITH v
MATCH (i:Island {version_id: v.id})
WITH v, i
MATCH (p:Part {version_id: v.id, island: i.number})
USING INDEX p:Part(version_id, island)
WITH p WHERE p.needs_all + p.needs_any <> []
CALL (p) {
  MATCH (a:Component {model: $model, id: p.component})-[d:DEPENDS_ON]->(n)
  USING INDEX a:Component(model, id)
  RETURN a, d, n
}
MATCH way = shortestPath((n)-[:DEPENDS_ON|FEEDER_PATH*]->(a))
RETURN a.id AS component, n.id AS needs, d.mode AS mode, [c IN nodes(way) | c.id] AS circle
ORDER BY a.row, d.mode, n.row
