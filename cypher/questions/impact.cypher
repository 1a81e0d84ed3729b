// What loses service, in every system, if a component fails and is isolated.
// Failures that the model records count too: what they have taken is `already` lost.
// Pressure is not solved, so a load that stays joined to a source is not listed.
// $model: the name of a stored model.
// $id: the component.
MATCH (c:Component {model: $model, id: $id})
WITH c
MATCH (p:Part {version_id: c.version_id, island: c.island})
WITH c, p ORDER BY p.number
WITH c, collect(p {.number, .touches, .needs_all, .needs_any, .segments, .zone, .feeder,
  served: p.feeder IS NOT NULL}) AS parts
WITH c, parts, parts[c.part].zone AS zone,
  [p IN parts WHERE p.needs_all + p.needs_any <> []] AS dependents
// Each round floods out from part 0, which stands behind all sources, then drops the parts whose
// needs are no longer met. It takes a round for each step of a chain of dependencies.
WITH c, reduce(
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
MATCH (i:Island {version_id: c.version_id})
WHERE i.number = c.island OR i.failed
UNWIND range(i.first, i.last) AS position
MATCH (t:Component {version_id: c.version_id, position: position})
WHERE t.served_normally AND (NOT t.served OR (t.island = c.island AND NOT live[t.part]))
RETURN t.id AS id, t.system AS system, t.kind AS kind,
  CASE WHEN t:Load OR t:Mission THEN t.priority END AS priority, NOT t.served AS already
ORDER BY t.row
