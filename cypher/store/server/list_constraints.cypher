// Lists the constraints of a Neo4j database, oldest first.
SHOW CONSTRAINTS YIELD id, name, type, labelsOrTypes AS labels, properties
RETURN id, name, type, labels, properties
ORDER BY id
