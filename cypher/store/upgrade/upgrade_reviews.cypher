// Marks the reviews of format 2 as gtadb's. They may outlive their versions, so they are known by
// their properties.
MATCH (r:Review)
WHERE r.gtadb IS NULL AND r.decision IN ['approved', 'rejected']
  AND all(name IN ['id', 'key', 'model', 'version', 'at', 'by', 'failed', 'steps'] WHERE r[name] IS NOT NULL)
SET r.gtadb = true
