// Begins a version that has no model yet.
// $id: the version.
// $holder: who writes it.
CREATE (:Version {id: $id, holder: $holder, left: 0})
