// Places and removes tags of a model. A tag holds from the version `since` up to the version `until`,
// which is 0 while it is in force.
// $key: the model's name in lower case.
// $number: the version that this makes.
// $placed: the properties of the new tags.
// $removed: the ids of the tags to remove.
// $by: who removes them.
MATCH (m:Model {key: $key, gtadb: true})
SET m.retagged = CASE WHEN timestamp() > coalesce(m.retagged, 0) THEN timestamp()
  ELSE m.retagged + 1 END
WITH m.name AS model
CALL (model) {
  UNWIND $placed AS row
  CREATE (t:SafetyTag)
  SET t = row, t.key = $key, t.model = model, t.since = $number, t.until = 0, t.gtadb = true
}
CALL () {
  MATCH (t:SafetyTag {key: $key, until: 0, gtadb: true})
  WHERE t.id IN $removed
  SET t.until = $number, t.removed = timestamp(), t.removed_by = $by
}
