// A version's loads and missions, and why any in a settled island has no service.
// $version_id: the version.
MATCH (c:Component {version_id: $version_id})
WHERE c.position >= 0 AND (c:Load OR c:Mission)
RETURN c.id AS id, c.island AS island, c.reason AS reason, c.detail AS detail
ORDER BY c.row
