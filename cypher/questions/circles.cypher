// Each dependency that lies on a circle, with the shortest way round.
// Such a circle keeps running, but cannot start itself unless an OR need is met from outside.
// $model: the name of a stored model.
CALL () { MATCH (a:Component {model: $model})-[d:DEPENDS_ON]->(n) RETURN a, d, n }
MATCH way = shortestPath((n)-[:DEPENDS_ON|FEEDER_PATH*]->(a))
RETURN a.id AS component, n.id AS needs, d.mode AS mode, [c IN nodes(way) | c.id] AS circle
ORDER BY a.row, d.mode, n.row
