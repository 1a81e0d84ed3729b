"""Holds a database against the ledger. Each check yields what is wrong."""

from collections import Counter

import feeders
from support.running.stored_models import cypher
from traffic import LARGE, SMALL, mark_of

from gtadb.service import refreshing
from gtadb.store import events, jobs, models, plans, reviews, screenings, step_log

_ALL = 10**6


def audit(database, ledger, drained=True):
    """Unless it is `drained`, jobs may still be open."""
    revisions = {}
    yield from _events(database, ledger)
    yield from _versions(database, ledger, revisions)
    yield from _jobs(database, ledger, revisions, drained)
    yield from _reviews(database, ledger, revisions)
    yield from _steps(database, ledger, drained)


def _events(database, ledger):
    """Each switch stands as its latest event says, and its load has service only if it is on."""
    version = refreshing.refresh(database, "reported")
    log = events.latest(database, version, _ALL)[::-1]
    logged = {int(event.source): (event.component, event.state) for event in log}
    yield from (f"event {m} is logged {n} times" for m, n in _doubled(e.source for e in log))
    yield from (f"event {m} is lost" for m, sent in ledger.events.items() if logged.get(m) != sent)
    ledger.tally["late events"] = sum(event.late for event in log)
    latest, network = dict(logged.values()), models.pull(database, version)
    text = (
        "MATCH (c:Component {model: 'reported'}) RETURN c.id AS id, c.status AS is, c.served AS on"
    )
    graph = {row["id"]: row for row in cypher(database, text)}
    for n in range(LARGE):
        switch, state = f"second{n}", latest.get(f"second{n}", "on")
        found = network[switch].status, graph[switch]["is"], graph[f"far{n}"]["on"]
        if found != (state, state, state == "on"):
            yield f"{switch} was last reported {state}, and its status and service are {found}"


def _versions(database, ledger, revisions):
    for model in ("imported", "uploaded"):
        history = models.history(database, model)
        if [version.number for version in history] != [*range(1, len(history) + 1)]:
            yield f"{model} has the versions {[version.number for version in history]}"
        for version in history:
            network = models.pull(database, version)
            [revision] = {int(component.attributes["revision"]) for component in network}
            revisions[model, version.number] = revision
            size = ledger.imports[revision][1]
            # Of a feeder's 9 components, all but its 2 sources are fed by another.
            whole = {"components": feeders.COMPONENTS * size, "fed": 7 * size}
            text = (
                "MATCH (c:Component {model: $tag}) OPTIONAL MATCH (c)-[f:FEEDER_PATH]->() "
                "RETURN count(c) AS components, count(f) AS fed"
            )
            if (found := cypher(database, text, tag=version.tag)) != [whole]:
                yield f"{version} has {found}, not {whole}"
    sizes = (ledger.imports[revision][1] * feeders.COMPONENTS for revision in revisions.values())
    others = (*models.history(database, "reported"), *models.history(database, "operated"))
    graphs = {version.graph: version.components for version in others}
    found = cypher(database, "MATCH (c:Component) RETURN count(c) AS n")[0]["n"]
    if left := found - sum(sizes) - sum(graphs.values()):
        yield f"{left} components belong to no version"
    yield from (f"revision {r} is stored {n} times" for r, n in _doubled(revisions.values()))
    for revision, number in ledger.versions.items():
        if revisions.get((ledger.imports[revision][0], number)) != revision:
            yield f"revision {revision}, acknowledged as version {number}, is lost"


def _jobs(database, ledger, revisions, drained):
    stored = [job for job in jobs.latest(database, None, _ALL) if job.model != "operated"]
    marks = {job.id: mark_of(job.asks().time_limit) for job in stored}
    text = "MATCH (p:Plan) WHERE p.model <> 'operated' RETURN p.id AS id"
    made = [row["id"] for row in cypher(database, text)]
    done = [job.id for job in stored if job.state == "done" and job.kind == "plan"]
    yield from (f"job {id} is stored {n} times" for id, n in _doubled(j.id for j in stored))
    yield from (f"request {mark} made {n} jobs" for mark, n in _doubled(marks.values()))
    yield from (f"job {j['id']} is lost" for m, j in ledger.jobs.items() if marks.get(j["id"]) != m)
    yield from (f"plan {id} is lost" for id in ledger.plans.keys() - done)
    if sorted(made) != sorted(done):
        yield f"{len(made)} plans for {len(done)} jobs that are done: {set(made) ^ set(done)}"
    for job in stored:
        line = ledger.requests[marks[job.id]][1]
        ledger.tally[f"jobs {job.state}"] += 1
        ledger.tally["jobs taken over"] += job.attempts > 1
        if jobs.find(database, job.id) != job:
            yield f"job {job.id} is another by its index"
        if job.id in ledger.cancelled and job.state != "cancelled":
            yield f"job {job.id} was cancelled, and is {job.state}"
        unlucky = job.attempts == jobs.MOST_ATTEMPTS and "worker was lost" in (job.error or "")
        is_open = job.state in ("queued", "running")
        if (job.state == "failed" and not unlucky) or (drained and is_open):
            yield f"job {job.id} is {job.state}: {job.error}"
        if job.state == "done" and line is None:
            yield from _screening(database, job, revisions[job.model, job.version])
        elif job.state == "done":
            yield from _plan(database, job, line, revisions[job.model, job.version], ledger)


def _plan(database, job, line, revision, ledger):
    plan = plans.read(database, job.id)[1].to_dict()
    moved = {step["component"]: step["state"] for step in plan["steps"]}
    dark = {each["load"] for each in plan["unserved"]}
    loads = len(plan["served"]) + len(dark)
    if (moved, dark, loads) != (
        *feeders.right_plan(line, revision),
        2 * ledger.imports[revision][1],
    ):
        yield f"plan {job.id} for line{line} of revision {revision} is wrong: {moved}, {dark}"
    if job.id in ledger.plans and ledger.plans[job.id]["steps"] != plan["steps"]:
        yield f"plan {job.id} has changed since it was shown"


def _screening(database, job, revision):
    rows = screenings.ranking(database, job, _ALL)
    dark = {failed: set(row.dark) for row in rows for failed in row.members}
    right = {f"line{n}": feeders.right_plan(n, revision)[1] for n in range(SMALL)}
    if len(rows) != job.rows or any(dark.get(line) != loads for line, loads in right.items()):
        yield f"screening {job.id} is wrong: {dark}"


def _reviews(database, ledger, revisions):
    every = reviews.latest(database, None, _ALL)
    stored = [review for review in every if review.decision != "superseded"]
    ended = {review.id: review.superseded_by for review in every if review.superseded_by}
    if ended != {id: review.id for review in stored for id in review.supersedes}:
        yield "the superseded plans are not those that the approvals name"
    standing = (r for r in stored if r.decision == "approved" and r.failed and r.id not in ended)
    for failure, n in _doubled((r.model, *r.failed) for r in standing):
        yield f"{n} approvals stand for {failure}"
    found = {review.comment: review.to_dict() for review in stored}
    yield from (f"plan {id} has {n} reviews" for id, n in _doubled(r.id for r in stored))
    yield from (f"decision {c} is lost" for c, r in ledger.reviews.items() if found.get(c) != r)
    for review in stored:
        sent = ledger.decisions[review.comment]
        ledger.tally[f"reviews {review.decision}"] += 1
        if (review.id, review.decision, review.by) != sent:
            yield f"review {review.id} is not what was sent"
        if review.decision == "approved" and review.failed:
            line, revision = int(review.failed[0][4:]), revisions[review.model, review.checked_on]
            if feeders.overloads_its_tie(line, revision, review.steps):
                yield f"plan {review.id} was approved on a version that it overloads"
        if review.steps != [str(step) for step in plans.read(database, review.id)[1].steps]:
            yield f"review {review.id} is of other steps than its plan's"


def _steps(database, ledger, drained):
    """Each log runs on without a gap, and the done steps of all lead to the stored state."""
    ids = [row["id"] for row in plans.latest(database, "operated", _ALL)]
    logs = step_log.of_plans(database.read, ids)
    entries = sorted((entry for log in logs.values() for entry in log), key=lambda e: e.version)
    found = {entry.comment: entry.to_dict() for entry in entries}
    yield from (f"step entry {c} is lost" for c, e in ledger.steps.items() if found.get(c) != e)
    for id, log in logs.items():
        if [entry.number for entry in log] != [*range(1, len(log) + 1)]:
            yield f"the log of plan {id} has the entries {[entry.number for entry in log]}"
    done = [entry for entry in entries if entry.status == "done"]
    ledger.tally["steps done"] = max(len(done), ledger.tally["steps done"])
    version = models.find(database, "operated")
    network, latest = models.pull(database, version), {e.component: e.state for e in done}
    # A backup may have the report of a step that was logged just after it began.
    if drained and version.number != len(done) + 1:
        yield f"{len(done)} done steps made {version.number - 1} versions"
    if drained and any(network[id].status != state for id, state in latest.items()):
        yield f"the stored state is not {latest}, to which the logs lead"


def _doubled(values):
    return [(value, n) for value, n in Counter(values).items() if n > 1]
