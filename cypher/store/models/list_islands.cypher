// A version's islands. One without a baseline is unsettled: every plan must look at it.
// $version_id: the version.
MATCH (i:Island {version_id: $version_id})
RETURN i.number AS number, i.first AS first, i.last AS last,
  i.pressurised AS pressurised, i.baseline AS baseline
ORDER BY i.number
