// Lists what loses service, in every system, if a component fails and is isolated.
// Failures that the model records count too. What they have cut off is marked `already`.
// Pressure is not solved, so a load that stays joined to a source is not listed.
// $model: the name of a stored model.
// $id: the component.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c
MATCH (p:Part {version_id: c.version_id, island: c.island})
USING INDEX p:Part(version_id, island)
WITH c, p {.number, .component, .touches, .needs_all, .needs_any, .segments, .zone, .feeder,
  inlets: coalesce(p.inlets, p.touches), outlets: coalesce(p.outlets, p.touches),
  served: p.feeder IS NOT NULL OR p.number = 0} AS p
ORDER BY p.number
WITH c, collect(p) AS parts
WITH c, parts, parts[c.part].zone AS zone,
  [p IN parts WHERE p.served AND p.needs_all + p.needs_any <> []] AS dependents
// In each round, `cut` is everything that the `dead` parts feed. A search spreads from the cut
// parts that are `fed` another way, and the parts that it reaches are `saved`. The rest are `lost`.
// Parts whose dependencies are then `unmet` are dead in the next round.
// Cypher has only lists to use as sets, so a very large outage or long chain raises an error.
WITH c, parts, reduce(
  now = {
    dead: [p IN parts WHERE p.served AND any(s IN p.segments WHERE s IN zone) | p.number],
    lost: [], work: 0, done: false
  },
  round IN range(0, size(dependents)) | CASE WHEN now.done OR now.work > 5e7 THEN now ELSE head([
    cut IN [reduce(
      down = {all: [], front: now.dead},
      step IN parts[..20000] | CASE WHEN down.front = [] OR size(down.all) > 20000 THEN down ELSE head([
        next IN [reduce(found = [], n IN down.front | found + [
          m IN parts[n].touches WHERE parts[m].feeder = n AND NOT m IN now.dead
        ])] | {all: down.all + next, front: next}
      ]) END
    ).all] | CASE WHEN size(cut) >= 20000 THEN {work: 1e18, done: false} ELSE head([
      fed IN [[n IN cut WHERE any(m IN parts[n].inlets WHERE CASE
        WHEN parts[m].served AND parts[m].feeder <> n AND parts[n].feeder <> m OR m = 0
        THEN NOT m IN cut AND NOT m IN now.dead ELSE false END)]] | head([
      saved IN [reduce(
        flood = {all: fed, front: fed},
        step IN cut | CASE WHEN flood.front = [] THEN flood ELSE head([
          next IN [reduce(found = [], n IN flood.front | found + [
            m IN parts[n].outlets WHERE NOT m IN flood.all AND m IN cut AND NOT m IN found
          ])] | {all: flood.all + next, front: next}
        ]) END
      ).all] | head([
      lost IN [now.dead + [n IN cut WHERE NOT n IN saved]] | head([
      unmet IN [[
        p IN dependents WHERE (
          any(n IN p.needs_all WHERE n IN lost OR NOT parts[n].served)
          OR (p.needs_any <> [] AND all(n IN p.needs_any WHERE n IN lost OR NOT parts[n].served))
        ) AND NOT p.number IN lost | p.number
      ]] | {
        dead: now.dead + unmet, lost: lost, done: unmet = [],
        work: now.work + (size(lost) + 250) * size(dependents) + size(cut) * size(saved)
      }
    ])])])]) END
  ]) END
) AS outcome
WHERE date(CASE WHEN NOT outcome.done THEN 'too much to follow in Cypher' END) IS NULL
WITH c, parts, outcome.lost AS lost
// A part's components all lie downstream of its own element, or of an element that touches it.
CALL (c, parts, lost) {
  UNWIND lost AS n
  UNWIND CASE WHEN parts[n].component IS NULL THEN parts[n].touches ELSE [n] END AS link
  WITH DISTINCT c.model AS model, parts[link].component AS id
  MATCH (top:Component {model: model, id: id, gtadb: true})
  USING INDEX top:Component(model, id)
  WITH top ORDER BY top.position
  RETURN reduce(runs = [], run IN collect([top.position, top.last_fed]) |
    CASE WHEN runs <> [] AND run[0] <= last(runs)[1] THEN runs ELSE runs + [run] END
  ) AS runs
}
// A connected model with a recorded failure is searched in full for what that failure cut off.
CALL (c) {
  MATCH (i:Island {version_id: c.version_id})
  WHERE i.failed
  RETURN collect([i.first, i.last]) AS whole, collect(i.number) AS failed
}
WITH c, lost, CASE WHEN c.island IN failed THEN whole ELSE whole + runs END AS runs
UNWIND runs AS run
UNWIND range(run[0], run[1]) AS position
MATCH (t:Component {version_id: c.version_id, position: position})
USING INDEX t:Component(version_id, position)
WITH c, lost, t WHERE coalesce(t.served_intact, t.served_normally)
WITH t WHERE NOT t.served OR (t.island = c.island AND t.part IN lost)
RETURN t.id AS id, t.system AS system, t.kind AS kind,
  CASE WHEN t:Load OR t:Mission THEN t.priority END AS priority, NOT t.served AS already
ORDER BY t.row
