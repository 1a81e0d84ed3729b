// Begins a graph that belongs to no version yet.
// $id: the draft.
// $graph: the `version_id` of its nodes.
// $holder: who writes it.
CREATE (:Version {id: $id, gtadb: true, graph: $graph, holder: $holder, left: 0})
