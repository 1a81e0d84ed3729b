// Lists gtadb's indexes that Neo4j is still filling, or has failed to fill.
SHOW INDEXES YIELD name, state
WHERE name STARTS WITH 'gtadb_' AND state <> 'ONLINE'
RETURN name, state
