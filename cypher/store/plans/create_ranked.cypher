// Stores rows of a screening job's ranking.
// $version_id: the version that was screened.
// $rows: their properties.
UNWIND $rows AS row
CREATE (r:Ranked)
SET r = row, r.gtadb = true, r.version_id = $version_id
