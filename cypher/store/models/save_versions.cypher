// Records versions, or changes some of their properties.
// $versions: the id of each, with the properties to set.
UNWIND $versions AS row
MERGE (v:Version {id: row.id, gtadb: true})
SET v += row
SET v.imported = coalesce(v.imported, timestamp())
