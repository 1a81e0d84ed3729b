"""Jobs and workers."""

import random
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest
from support.inputs.random_tables import FAILURES
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import GTADB, cypher, eventually, islands_case, plan_of, store
from support.selection import sweep

import gtadb
from gtadb.model.component import Component
from gtadb.model.options import ALGORITHMS
from gtadb.planning.rules.study import Study
from gtadb.service import worker
from gtadb.store import jobs, models, plans, screenings
from gtadb.store.database import Database
from gtadb.store.graphs import removal

TERMS = {"algorithm": "hybrid", "stages": 1, "fail": (), "lock": (), "mission": None}


@pytest.fixture
def submit(database, name):
    """Queues a job on the ship. None is left open for the next test."""
    version = store(database, name, gtadb.read("example:ship"))

    def submit(kind="plan", **terms):
        asked = worker.request(database, version, rating="emergency", **TERMS | terms)
        return jobs.submit(database, version, asked, kind=kind)

    yield submit
    removal.delete(database, version)


def expire(database, job):
    cypher(database, "MATCH (j:Job {id: $id}) SET j.due = 1", id=job.id)


def test_four_workers_end_each_job_with_one_plan_though_some_are_killed(database, name, submit):
    count, kills = sweep((200, 8), sample=(40, 2))
    ship, dice = gtadb.read("example:ship"), random.Random(1)
    ids = [c.id for c in ship if c.kind in ("line", "pump", "load")]
    asked = {submit(fail=[fail]).id: fail for fail in dice.choices(ids, k=count)}
    command = [*GTADB, "worker", "--lease", "2", "--until-idle"]
    workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(4)]
    try:
        for kill in range(kills):

            def busy(done=10 * kill):
                listed = jobs.latest(database, name, count)
                if sum(job.state == "done" for job in listed) < done:
                    return None
                holders = [job.holder for job in listed if job.state == "running"]
                alive = (w for w in workers if w.poll() is None)
                found = [w for w in alive if any(f":{w.pid}:" in holder for holder in holders)]
                return found or not jobs.count_open(database)

            if (victims := eventually(busy)) is not True:
                victims[0].kill()
                victims[0].wait()
                workers.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        codes = Counter(process.wait(240) for process in workers)
    finally:
        for process in workers:
            process.kill()
            process.wait()
    ended = jobs.latest(database, name, 1000)
    assert codes.keys() == {0, -9}
    assert Counter(job.state for job in ended) == {"done": count}
    assert any(job.attempts > 1 for job in ended)
    assert Counter(row["id"] for row in plans.latest(database, name, 1000)) == Counter(asked.keys())
    expected = {id: plan_of(gtadb.restore(ship, id, "hybrid").to_dict()) for id in ids}
    for id, fail in asked.items():
        assert plan_of(plans.read(database, id)[1].to_dict()) == expected[fail]


@BOTH_ENGINES
def test_claims_at_the_same_time_never_share_a_job(database, submit):
    submitted = [submit().id for _ in range(40)]

    def claim_all(_):
        return [job.id for job in iter(lambda: jobs.claim(database, 600), None)]

    with ThreadPoolExecutor(8) as pool:
        claimed = [id for ids in pool.map(claim_all, range(8)) for id in ids]
    assert sorted(claimed) == sorted(submitted)


@BOTH_ENGINES
def test_plans_go_ahead_of_screenings_and_one_that_stepped_aside_keeps_its_place(database, submit):
    first, second = submit("screening"), submit("screening")
    running = jobs.claim(database, 600)
    expire(database, second)
    assert not jobs.is_a_plan_waiting(database)
    early, late = submit(), submit()
    expire(database, late)
    assert jobs.is_a_plan_waiting(database)
    jobs.release(database, running)
    claimed = [job.id for job in iter(lambda: jobs.claim(database, 600), None)]
    assert claimed == [early.id, late.id, first.id, second.id]


def test_the_only_worker_leaves_a_screening_for_each_plan_and_repeats_no_case(
    database, name, submit, monkeypatch
):
    screening, save, saved, made = submit("screening"), screenings.Screening.save, [], []

    def ask_for_a_plan_during_each_case(store, outcome):
        save(store, outcome)
        saved.append(outcome.failed)
        made.append(len(plans.latest(database, name, 99)))
        if 1 < len(saved) <= 1 + interruptions:  # the first outcome is the base case's
            expire(database, submit())

    interruptions = jobs.MOST_ATTEMPTS + 1
    monkeypatch.setattr(screenings.Screening, "save", ask_for_a_plan_during_each_case)
    worker.serve(lambda: Database(database.address), 600, until_idle=True)
    assert made[1 : interruptions + 2] == list(range(interruptions + 1))
    assert len(saved) == len(set(saved))
    done = jobs.find(database, screening.id)
    assert (done.state, done.attempts, done.rows) == ("done", 1, len(saved) - 1)


@BOTH_ENGINES
def test_a_worker_that_was_taken_over_stores_nothing(database, name, submit):
    submit()
    slow = jobs.claim(database, 600)
    assert jobs.claim(database, 600) is None
    expire(database, slow)
    heir = jobs.claim(database, 600)
    assert (heir.id, heir.attempts) == (slow.id, 2)
    assert not jobs.renew(database, slow, 600)
    with pytest.raises(worker.JobLostError, match="taken over"):
        worker.run(database, slow, 600)
    assert plans.latest(database, name, 9) == []
    worker.run(database, heir, 600)
    assert len(plans.latest(database, name, 9)) == 1


def test_a_long_job_keeps_its_lease(database, submit):
    submit()
    job, rivals = jobs.claim(database, 2), []

    def dawdle(text):
        while len(rivals) < 12:
            rivals.append(jobs.claim(database, 2))
            threading.Event().wait(0.25)

    worker.run(database, job, 2, dawdle)
    assert rivals == [None] * 12


def test_a_job_that_kills_every_worker_ends_as_failed(database, submit):
    id = submit().id
    for _ in range(jobs.MOST_ATTEMPTS):
        expire(database, jobs.claim(database, 600))
    assert jobs.claim(database, 600) is None
    job = jobs.find(database, id)
    assert (job.state, job.error) == ("failed", "its worker was lost, on the last of 5 attempts")


def test_a_job_that_keeps_failing_ends_as_failed_with_its_reason(
    database, submit, refusal, monkeypatch
):
    broken, sound = submit(), submit()
    # An idle worker does not sit out the pause before the next attempt, but ends it.
    monkeypatch.setattr(worker, "time", SimpleNamespace(sleep=lambda _: expire(database, broken)))
    cypher(database, "MATCH (j:Job {id: $id}) SET j.request = '{}'", id=broken.id)
    worker.serve(lambda: Database(database.address), 600, until_idle=True)
    assert jobs.find(database, sound.id).state == "done"
    reason = "ValidationError: Object missing required field `fail` (on the last of 5 attempts)"
    assert f"as it is failed: {reason}" in refusal(1, "plan", broken.id)


def test_a_job_without_a_safe_state_fails_at_once(database, name, submit, refusal):
    job = submit(fail=["port-generator"], lock=["port-generator"])
    worker.serve(lambda: Database(database.address), 600, until_idle=True)
    job = jobs.find(database, job.id)
    assert (job.state, job.attempts) == ("failed", 1)
    assert "it is locked" in job.error
    assert job.error in refusal(1, "restore", name, "--fail=port-generator", "--lock=port-gen*")
    assert jobs.count_open(database) == 0


def test_a_queued_job_can_be_cancelled_but_not_one_that_is_done(
    database, name, submit, cli, refusal
):
    job = cli("restore", name, "--queue")
    assert cli("cancel", job["id"])["state"] == "cancelled"
    assert jobs.claim(database, 600) is None
    assert "as it is cancelled" in refusal(1, "plan", job["id"])
    assert "has ended as done" in refusal(2, "cancel", cli("restore", name)["id"])
    assert "no job or plan" in refusal(2, "cancel", "' OR true //")


@pytest.mark.parametrize("noticed", [True, False])
def test_a_running_job_that_is_cancelled_stores_no_plan(database, name, submit, noticed):
    submit()
    job, said = jobs.claim(database, 600), []

    def cancel(text):
        said.append(text)
        if len(said) == 1:
            jobs.cancel(database, job.id)
            threading.Event().wait(1.5 * noticed)

    with pytest.raises(worker.JobLostError, match="cancelled"):
        worker.run(database, job, 0.2 if noticed else 600, cancel)
    assert (len(said) == 1) == noticed
    assert plans.latest(database, name, 9) == []


def test_an_interrupted_worker_hands_its_job_back(database, submit, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    job = submit()
    monkeypatch.setattr(worker, "run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        worker.serve(lambda: Database(database.address), 600, until_idle=True)
    assert jobs.claim(database, 600).attempts == 1
    assert jobs.find(database, job.id).state == "running"


def test_a_job_pulls_only_what_a_switch_or_dependency_joins_to_the_failure(
    database, name, cli, tmp_path, monkeypatch
):
    # A and B share a tie, pump P needs B's load, and C stands apart with a load that is off.
    rows = ["id,system,kind,from,to,state,demand"]
    for f in "ABC":
        rows += [f"{f},electric,source,,{f}0,,", f"{f}-cb,electric,switch,{f}0,{f}1,,"]
        rows += [f"{f}-sw,electric,switch,{f}1,{f}2,,", f"{f}-line,electric,line,{f}1,{f}3,,"]
        rows += [f"{f}-load,electric,load,{f}2,,,10"]
    rows += ["tie,electric,switch,A2,B2,off,", "idle,electric,load,C2,,off,1"]
    rows += ["well,water,source,,w0,,", "P,water,pump,w0,w1,,", "tap,water,load,w1,,,1"]
    (tmp_path / "rows.csv").write_text("\n".join(rows) + "\n")
    (tmp_path / "needs.csv").write_text("component,needs\nP,B-load\n")
    cli("import", tmp_path, "--name", name)
    pull, pulled = models.pull, []
    monkeypatch.setattr(models, "pull", lambda *a, **k: pulled.append(pull(*a, **k)) or pulled[-1])

    plan = cli("restore", name, "--fail", "a-line")
    assert {c.id for c in gtadb.read(tmp_path)} - {c.id for c in pulled[0]} == {
        *("C", "C-cb", "C-sw", "C-line", "C-load", "idle")
    }
    assert plan_of(plan) == plan_of(cli("restore", tmp_path, "--fail", "a-line"))
    assert "C-load" in plan["served"]
    assert [load["load"] for load in plan["unserved"]] == ["idle"]
    [stored] = cypher(database, "MATCH (p:Plan {id: $id}) RETURN p.data AS data", id=plan["id"])
    assert "-load" not in stored["data"]
    assert plan_of(cli("restore", name)) == plan_of(cli("restore", tmp_path))
    assert len(pulled[1]) == 0


def test_shares_are_those_of_the_whole_model(database, name, cli, tmp_path, monkeypatch):
    (tmp_path / "rows.csv").write_text(
        "id,system,kind,from,to,demand\nfar,electric,source,,f,\nmill,electric,load,f,,970\n"
        "grid,electric,source,,a,\nshop,electric,load,a,,20\nhome,electric,load,a,,10\n"
    )
    cli("import", tmp_path, "--name", name)
    rank, ranked = Study.rank, []
    monkeypatch.setattr(Study, "rank", lambda s, *a: ranked.append(s.loads) or rank(s, *a))
    cli("restore", name, "--fail", "home")
    assert [load.share for load in ranked[0]] == [20 / 1000, 10 / 1000]


@pytest.mark.parametrize("seed", range(sweep(18, sample=len(FAILURES))))
def test_a_plan_for_a_subgraph_is_the_plan_for_the_whole(database, name, tmp_path, seed):
    case, algorithm = islands_case(seed), ALGORITHMS[seed % len(ALGORITHMS)]
    network = case.read(tmp_path)
    version = store(database, name, network)
    terms = TERMS | {"fail": case.fail, "lock": case.lock, "algorithm": algorithm}
    asked = worker.request(database, version, rating="emergency", **terms)
    try:
        whole = gtadb.restore(network, case.fail, algorithm, lock=case.lock)
    except gtadb.NoSafeStateError:
        with pytest.raises(gtadb.NoSafeStateError):
            worker.run_now(database, version, asked, len)
        return
    part = plans.read(database, worker.run_now(database, version, asked, len).id)[1]
    # Of components that are loaded alike, either may be named.
    loading = whole.highest_loading and replace(whole.highest_loading, component="")
    assert (part.highest_loading and replace(part.highest_loading, component="")) == loading
    part, whole = (replace(plan, highest_loading=None).to_dict() for plan in (part, whole))
    assert plan_of(part) == plan_of(whole, 1e-9)


OPTIONS = [
    [],
    ["--rating=summer"],
    ["--mission=storm"],
    ["--pmin=45"],
    ["--vmin=0.999"],
    ["--stages=2"],
]
FAILED = ["line-a", "main", "stray-line", "stray-pipe"]


# The sample tries each option with one electric failure and one water failure.
@pytest.mark.parametrize(
    ("fail", "options"),
    sweep(
        [(fail, options) for fail in FAILED for options in OPTIONS],
        sample=[
            (fail, options)
            for number, options in enumerate(OPTIONS)
            for fail in (FAILED[2:] if number % 2 else FAILED[:2])
        ],
    ),
)
def test_the_rest_is_filled_in_under_any_terms(database, name, cli, tmp_path, options, fail):
    rows = ["id,system,kind,from,to,automatic,kv,r1,x1,demand,pf,capacity,capacity_summer"]
    for f, ohms, kw, summer in (("a", 1, 300, 90), ("b", 3, 700, 40), ("c", 2, 900, 95)):
        rows += [
            f"grid-{f},electric,source,,{f}0,,12.47,0.1,0.5,,,,",
            f"cb-{f},electric,switch,{f}0,{f}1,yes,,,,,,100,{summer}",
            f"line-{f},electric,line,{f}1,{f}2,,,{ohms},1,,,,",
            f"town-{f},electric,load,{f}2,,,,,,{kw},0.9,,",
        ]
    (tmp_path / "power.csv").write_text(
        "\n".join(rows) + "\nstray-line,electric,line,x,y,,12.47,1,1,,,,"
    )
    (tmp_path / "storm.csv").write_text("id,priority_storm\ntown-c,7\n")
    (tmp_path / "water.csv").write_text(
        "id,system,kind,from,to,automatic,demand,length,diameter,roughness,elevation,head\n"
        "well,water,source,,w,,,,,,,50\ngate,water,valve,w,v,yes,,,,,,\n"
        "main,water,pipe,v,u,,,800,150,120,,\nclinic,water,load,u,,,9,,,,12,\n"
        "stray-pipe,water,pipe,p,q,,,10,100,120,,\n"
    )
    cli("import", tmp_path, "--name", name)
    part, whole = (cli("restore", model, "--fail", fail, *options) for model in (name, tmp_path))
    for plan in (part, whole):
        plan["phase_imbalance"] = round(plan["phase_imbalance"], 6)
    assert plan_of(part) == plan_of(whole, 1e-5)


def test_islands_that_earlier_rules_solved_are_solved_again(database, name, cli, tmp_path):
    (model := tmp_path / "model.csv").write_text(
        "id,system,kind,from,to,demand\ngrid,electric,source,,a,\nshop,electric,load,a,,1\n"
        "well,water,source,,w,\npump,water,pump,x,w,\nhomes,water,load,x,,1\n"
    )
    with pytest.MonkeyPatch.context() as earlier:  # when a pump passed flow both ways
        earlier.setattr(Component, "is_one_way", False)
        earlier.setattr(sys.modules["gtadb.service.solving"], "RULES", 1)
        cli("import", model, "--name", name)
    assert cli("restore", name, "--fail", "shop")["served"] == []


def test_a_stored_plan_lists_dark_loads_by_the_mission_s_priority(database, name, cli, tmp_path):
    (model := tmp_path / "model.csv").write_text(
        "id,system,kind,from,to,demand,priority,priority_storm\n"
        "grid,electric,source,,a,,,\ncb,electric,switch,a,b,,,\nline,electric,line,b,c,,,\n"
        "home,electric,load,c,,1,1,\nshop,electric,load,c,,1,2,\nshelter,electric,load,c,,1,1,9\n"
    )
    cli("import", model, "--name", name)

    def dark(*options):
        plan = cli("restore", name, "--fail", "line", *options)
        return [load["load"] for load in plan["unserved"]]

    assert dark() == ["shop", "home", "shelter"]
    assert dark("--mission", "Storm") == ["shelter", "shop", "home"]
