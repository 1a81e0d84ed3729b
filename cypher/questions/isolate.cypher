// Lists the switches and sources that bound the segments which a component's failure takes out.
// A pipe that is assumed to have a valve at each end isolates itself.
// $model: the name of a stored model.
// $id: the component.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
MATCH (own:Part {version_id: c.version_id, island: c.island})
USING INDEX own:Part(version_id, island)
WITH c, own WHERE own.number = c.part
MATCH (p:Part {version_id: c.version_id, island: c.island})
USING INDEX p:Part(version_id, island)
WITH c, own, p
WHERE p.component IS NOT NULL AND any(segment IN p.segments WHERE segment IN own.zone)
MATCH (s:Component {model: c.model, id: p.component, gtadb: true})
USING INDEX s:Component(model, id)
// A switch with both of its ends in the failed zone isolates nothing.
WHERE s:Source OR any(segment IN p.segments[1..] WHERE NOT segment IN own.zone)
RETURN s.id AS id, s.kind AS kind, s.status AS status, s.automatic AS automatic,
  s.position <= c.position AND c.position <= s.last_fed AS feeds_it
ORDER BY s.row
