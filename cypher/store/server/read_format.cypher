// Returns the stored format and the release that set it. A new database has no row.
MATCH (g:Gtadb {name: 'gtadb'})
RETURN g.format AS format, g.release AS release
