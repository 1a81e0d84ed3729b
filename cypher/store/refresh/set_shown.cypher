// Records which version a graph shows. The graph may have passed to a later version meanwhile.
// $key: its model's name in lower case.
// $version_id: the graph.
// $number: the version.
MATCH (v:Version {key: $key, gtadb: true})
WHERE v.number >= $number AND v.graph = $version_id AND v.shown IS NOT NULL
SET v.shown = $number
