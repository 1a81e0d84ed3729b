// Removes a model and its versions, and names them so that `delete_version` can empty each.
// $key: its name in lower case.
MATCH (m:Model {key: $key})
DELETE m
WITH count(*) AS deleted
MATCH (v:Version {key: $key})
WITH v, v.id AS id
DELETE v
RETURN id
