// Lists the versions and drafts that format 1 or 2 wrote, which are known by their properties.
MATCH (v:Version)
WHERE v.gtadb IS NULL AND (
  (v.loose_nodes IS NOT NULL AND v.islands IS NOT NULL)
  OR (v.left IS NOT NULL AND v.holder IS NOT NULL AND v.due IS NOT NULL)
)
RETURN v.id AS id, coalesce(v.components, v.left) AS components
