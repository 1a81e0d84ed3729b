// Lists everything before a component in the depth-first order, nearest first.
// $model: the name of a stored model.
// $id: the component that the trace starts from. The trace does not include it.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
UNWIND range(c.position - 1, c.tree_first, -1) AS position
MATCH (t:Component {version_id: c.version_id, position: position})
USING INDEX t:Component(version_id, position)
RETURN t.id AS id, t.kind AS kind, t.status AS status
ORDER BY t.position DESC
