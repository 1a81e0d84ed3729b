// Returns the stored format, the release that set it, and whether an upgrade to it is unfinished. A
// new database has no row.
MATCH (g:Gtadb {name: 'gtadb'})
RETURN g.format AS format, g.release AS release, g.upgrading AS upgrading
