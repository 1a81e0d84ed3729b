// Marks a new or upgraded database, once its schema is whole.
// $format: the number of the stored format.
// $release: the version of gtadb that writes it.
MERGE (g:Gtadb {name: 'gtadb'})
WITH g WHERE coalesce(g.format, 0) < $format
SET g.format = $format, g.release = $release
