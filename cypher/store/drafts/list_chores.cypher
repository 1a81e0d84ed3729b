// Lists the drafts and the versions that have yet to be tagged or cleared, newest first.
MATCH (v:Version {gtadb: true})
WHERE v.left >= 0
RETURN v.id AS id, coalesce(v.key, v.deleted) AS key, v.deleted AS deleted, v.model AS model,
  v.number AS number, v.graph AS graph, coalesce(v.left, 0) AS left, v.holder AS holder,
  v.due <= timestamp() AS is_due
ORDER BY v.number DESC, v.id
