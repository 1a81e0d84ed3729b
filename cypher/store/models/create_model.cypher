// Records a model from a backup. There is no row if its name is taken.
// $model: its properties.
OPTIONAL MATCH (taken:Model {key: $model.key, gtadb: true})
WITH taken WHERE taken IS NULL
CREATE (m:Model)
SET m = $model, m.gtadb = true
RETURN m.key AS key
