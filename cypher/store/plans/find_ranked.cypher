// Returns some rows of a screening job's ranking, worst first.
// $ids: the rows.
UNWIND $ids AS id
MATCH (r:Ranked {id: id, gtadb: true})
RETURN r.data AS data, r.rank AS rank
ORDER BY rank
