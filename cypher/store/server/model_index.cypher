// Creates an index for Neo4j, which cannot seek on the first property of a composite index.
// The embedded server can, and takes quadratic time to change many nodes under one key.
CREATE INDEX component_model IF NOT EXISTS FOR (c:Component) ON (c.model);
