// Marks a database with its format. Earlier releases refuse it from then on.
// $format: the number of the stored format.
// $release: the version of gtadb that writes it.
// $upgrading: true as an upgrade begins, and null once the database is ready.
MERGE (g:Gtadb {name: 'gtadb'})
WITH g WHERE coalesce(g.format, 0) < $format OR (g.format = $format AND g.upgrading)
SET g.format = $format, g.release = $release, g.upgrading = $upgrading
