// Lists a version's connected models. One without a baseline is unsettled, which means that every
// plan must study it.
// $version_id: its graph.
MATCH (i:Island {version_id: $version_id})
RETURN i.number AS number, i.first AS first, i.last AS last,
  i.pressurised AS pressurised, i.baseline AS baseline
ORDER BY i.number
