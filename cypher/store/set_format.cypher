// Marks a new database, once its schema is whole.
// $format: the number of the stored format.
// $release: the version of gtadb that writes it.
MERGE (g:Gtadb {name: 'gtadb'})
ON CREATE SET g.format = $format, g.release = $release
