// Marks a version, its model and its results as gtadb's. Its graph is left to be refreshed, and
// its reported states take its time.
// $id: the version.
CALL () { MATCH (j:Job {version_id: $id}) SET j.gtadb = true }
CALL () { MATCH (p:Plan {version_id: $id}) SET p.gtadb = true }
CALL () { MATCH (o:Outcome {version_id: $id}) SET o.gtadb = true }
CALL () { MATCH (r:Ranked {version_id: $id}) SET r.gtadb = true }
MATCH (v:Version {id: $id})
SET v.gtadb = true, v.graph = v.id, v.shown = 0
WITH v
CALL (v) { MATCH (l:Layers {version_id: $id}) SET l.dated = v.imported }
MATCH (m:Model {key: v.key, name: v.model, version: v.number})
SET m.gtadb = true
