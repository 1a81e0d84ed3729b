// Lists the dependencies of a component and of everything that it needs or is fed through.
// In a meshed network, only the route of the feeder path is followed.
// $model: the name of a stored model.
// $id: the component.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
MATCH (p:Part {version_id: c.version_id, island: c.island})
USING INDEX p:Part(version_id, island)
WITH c, p WHERE p.needs_all + p.needs_any <> []
MATCH (a:Component {model: c.model, id: p.component, gtadb: true})
USING INDEX a:Component(model, id)
CALL (c, a) {
  WITH c, a WHERE a = c
  RETURN 0 AS hops
  UNION
  WITH c, a WHERE a <> c
  MATCH way = shortestPath((c)-[:DEPENDS_ON|FEEDER_PATH*]->(a))
  RETURN length(way) AS hops
}
MATCH (a)-[d:DEPENDS_ON]->(n)
RETURN a.id AS component, n.id AS needs, d.mode AS mode, n.system AS system, n.served AS served
ORDER BY hops, a.row, d.mode, n.row
