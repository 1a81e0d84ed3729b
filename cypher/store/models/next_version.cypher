// Takes a model's next version number. That locks the model until the transaction ends.
// $key: its name in lower case.
// $name: its name, if it is new.
MERGE (m:Model {key: $key, gtadb: true})
ON CREATE SET m.name = $name, m.version = 0
SET m.version = m.version + 1
RETURN m.name AS model, m.version AS number
