// Lists the versions that have stored results of contingencies.
MATCH (o:Outcome {gtadb: true}) RETURN o.version_id AS id
UNION
MATCH (r:Ranked {gtadb: true}) RETURN r.version_id AS id
