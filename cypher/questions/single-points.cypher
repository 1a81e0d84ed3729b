// The components whose failure alone takes service from a mission or load, until a plan restores it.
// None, if it has no service now. Pressure is not solved, as in `impact`.
// $model: the name of a stored model.
// $id: the mission, or any other component.
MATCH (c:Component {model: $model, id: $id})
WITH c WHERE c.served
MATCH (p:Part {version_id: c.version_id, island: c.island})
WITH c, p ORDER BY p.number
WITH c, collect(p {.number, .touches, .needs_all, .needs_any, .segments, .zone, .feeder,
  served: p.feeder IS NOT NULL}) AS parts
// A failure can matter only if it touches what the mission leans on as things stand.
WITH c, parts, reduce(leans = [c.part], k IN range(0, size(parts)) |
  CASE WHEN k >= size(leans) THEN leans ELSE reduce(
    found = leans,
    n IN [parts[leans[k]].feeder] + parts[leans[k]].needs_all + parts[leans[k]].needs_any |
    CASE WHEN parts[n].served AND NOT n IN found THEN found + [n] ELSE found END
  ) END
) AS leans
WITH c, parts, reduce(found = [], n IN leans | found + parts[n].segments) AS near,
  [p IN parts WHERE p.needs_all + p.needs_any <> []] AS dependents
CALL (parts, near) {
  UNWIND [p IN parts WHERE any(s IN p.zone WHERE s IN near)] AS suspect
  RETURN suspect.zone AS zone, collect(suspect.number) AS suspects
}
// Each round floods out from part 0, which stands behind all sources, then drops the parts whose
// needs are no longer met. It takes a round for each step of a chain of dependencies.
WITH c, suspects, reduce(
  now = {live: [p IN parts | p.served AND none(s IN p.segments WHERE s IN zone)], done: false},
  round IN range(0, size(dependents)) | CASE WHEN now.done THEN now ELSE head([
    reached IN [reduce(
      flood = {all: [0], back: [], front: [0]},
      step IN parts | CASE WHEN flood.front = [] THEN flood ELSE head([
        next IN [reduce(found = [], n IN flood.front | found + [
          m IN parts[n].touches WHERE now.live[m] AND NOT m IN flood.back AND NOT m IN found
        ])] | {all: flood.all + next, back: flood.front, front: next}
      ]) END
    ).all] | head([
      unmet IN [[
        p IN dependents WHERE p.number IN reached AND (
          any(n IN p.needs_all WHERE NOT n IN reached)
          OR (p.needs_any <> [] AND none(n IN p.needs_any WHERE n IN reached))
        ) | p.number
      ]] | {live: [p IN parts | p.number IN reached AND NOT p.number IN unmet], done: unmet = []}
    ])
  ]) END
).live AS live
WHERE NOT live[c.part]
UNWIND suspects AS suspect
WITH c, collect(suspect) AS fatal
MATCH (i:Island {version_id: c.version_id})
WHERE i.number = c.island
UNWIND range(i.first, i.last) AS position
MATCH (t:Component {version_id: c.version_id, position: position})
WHERE t.part IN fatal AND t <> c
RETURN t.id AS id, t.system AS system, t.kind AS kind
ORDER BY t.row
