// The format of what is stored here, and the release that set it. No row in a new database.
MATCH (g:Gtadb {name: 'gtadb'})
RETURN g.format AS format, g.release AS release
