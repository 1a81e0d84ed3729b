// Lists the components whose failure alone cuts off a mission or load, until a plan restores it.
// There are no rows if it has no service in the state asked about. Pressure is not solved.
// $model: the name of a stored model.
// $id: the mission, or any other component.
// $state = auto: present or normal. With auto, it is normal if the component has no service now.
MATCH (c:Component {model: $model, id: $id, gtadb: true})
WITH c, $state = 'normal' OR ($state = 'auto' AND NOT c.served) AS normal
WHERE CASE WHEN normal THEN c.usually_served ELSE c.served END
MATCH (i:Island {version_id: c.version_id})
WHERE i.number = c.island
WITH {
  model: c.model, id: c.id, version_id: c.version_id, normal: normal,
  island: CASE WHEN normal THEN i.usual_parts ELSE c.island END,
  part: CASE WHEN normal THEN c.usual_part ELSE c.part END
} AS c
MATCH (p:Part {version_id: c.version_id, island: c.island})
USING INDEX p:Part(version_id, island)
WITH c, p {.number, .component, .touches, .needs_all, .needs_any, .segments, .zone, .feeder,
  inlets: coalesce(p.inlets, p.touches), outlets: coalesce(p.outlets, p.touches),
  served: p.feeder IS NOT NULL OR p.number = 0} AS p
ORDER BY p.number
WITH c, collect(p) AS parts
// A failure matters only if it touches a part that feeds the mission or meets its dependencies.
WITH c, parts, reduce(leans = [c.part], k IN range(0, size(parts[..2000])) |
  CASE WHEN k >= size(leans) THEN leans ELSE reduce(
    found = leans,
    n IN [parts[leans[k]].feeder] + parts[leans[k]].needs_all + parts[leans[k]].needs_any |
    CASE WHEN n > 0 AND parts[n].served AND NOT n IN found THEN found + [n] ELSE found END
  ) END
) AS leans
WHERE date(CASE WHEN size(leans) > 2000 THEN 'too much to follow in Cypher' END) IS NULL
WITH c, parts, reduce(found = [], n IN leans | found + parts[n].segments) AS near,
  [p IN parts WHERE p.served AND p.needs_all + p.needs_any <> []] AS dependents
WITH c, parts, dependents, [p IN parts WHERE any(s IN p.zone WHERE s IN near)] AS suspects
WITH c, parts, dependents, suspects, reduce(found = [], p IN suspects | found + p.zone) AS zones
WITH c, parts, dependents, suspects,
  [p IN parts WHERE any(s IN p.segments WHERE s IN zones)] AS exposed
CALL (c, parts, dependents, suspects, exposed) {
  CALL (suspects) {
    UNWIND suspects AS suspect
    RETURN suspect.zone AS zone, collect(suspect.number) AS alike
  }
  // In each round, `cut` is everything that the `dead` parts feed. A search spreads from the cut
  // parts that are `fed` another way, and the parts that it reaches are `saved`. The rest are
  // `lost`. Parts whose dependencies are then `unmet` are dead in the next round.
  // Cypher has only lists to use as sets, so a very large outage or long chain raises an error.
  WITH c, alike, reduce(
    now = {
      dead: [p IN exposed WHERE p.served AND any(s IN p.segments WHERE s IN zone) | p.number],
      lost: [], work: 0, done: false
    },
    round IN range(0, size(dependents)) | CASE WHEN now.done OR now.work > 5e8 / size(suspects) THEN now ELSE head([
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
  WITH c, alike, outcome WHERE c.part IN outcome.lost
  UNWIND alike AS suspect
  RETURN collect(suspect) AS fatal
}
// A part's components all lie downstream of its own element, or of an element that touches it.
CALL (c, parts, fatal) {
  UNWIND fatal AS n
  UNWIND CASE WHEN parts[n].component IS NULL THEN parts[n].touches ELSE [n] END AS link
  WITH DISTINCT c.model AS model, parts[link].component AS id
  MATCH (top:Component {model: model, id: id, gtadb: true})
  USING INDEX top:Component(model, id)
  WITH top ORDER BY top.position
  RETURN reduce(runs = [], run IN collect([top.position, top.last_fed]) |
    CASE WHEN runs <> [] AND run[0] <= last(runs)[1] THEN runs ELSE runs + [run] END
  ) AS runs
}
WITH c, fatal, runs
UNWIND runs AS run
UNWIND range(run[0], run[1]) AS position
MATCH (t:Component {version_id: c.version_id, position: position})
USING INDEX t:Component(version_id, position)
WHERE CASE WHEN c.normal THEN t.usual_part ELSE t.part END IN fatal AND t.id <> c.id
RETURN t.id AS id, t.system AS system, t.kind AS kind
ORDER BY t.row
