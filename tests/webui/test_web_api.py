"""Models, jobs, plans, edits and queries, through the API."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support.running import web_client
from support.running.stored_models import cypher, eventually, plan_of
from support.running.web_client import ONE_SERVER, SMALL, csv_rows, read

import gtadb
from gtadb.service import worker
from gtadb.store import jobs
from gtadb.store.database import Database
from gtadb.store.queries import named

web = web_client.web

OTHER_ISLAND = """well,source,,w,,,,,
valve,switch,w,x,,,,,
tap,load,x,,,,,5,1
"""

# No valve is marked, so one is assumed at each end of a pipe.
#   lake -main- low -burst- high
#     +--------back----------+
WATER = """[RESERVOIRS]
lake 70
[JUNCTIONS]
low 0 8
high 20 4
[PIPES]
main lake low 900 150 100
burst low high 400 150 100
back lake high 1200 150 100
[OPTIONS]
Units LPS
"""


def steps(*orders):
    return [dict(zip(("action", "component"), each.split(), strict=True)) for each in orders]


def whole_plan(web, id):
    found = web.get(f"/plans/{id}")
    return {key: found[key] for key in found.keys() - {"by", "request", "review"}}


def edit(web, plan, own):
    return web.get(f"/plans/{web.work(web.post(f'/plans/{plan}/edits', 202, steps=own)['id'])}")


@ONE_SERVER
def test_an_upload_becomes_the_next_version_with_its_warnings(web, name):
    web.store()
    response = web.upload(201, name.upper(), model_csv=SMALL.replace("priority", "priorty"))
    made = response.json
    assert (made["name"], made["version"], made["components"]) == (name, 2, 10)
    assert "priorty" in made["warnings"][0]
    assert web.get(response.location).items() <= made.items()
    versions = web.get(f"/models/{name}/versions")["items"]
    assert [(v["version"], v["current"]) for v in versions] == [(1, False), (2, True)]


@ONE_SERVER
def test_a_faulty_upload_is_explained_and_stores_nothing(web, name):
    def refused(status, name=name, **files):
        return web.upload(status, name, **files).json["error"]["message"]

    bad = refused(422, model_csv=SMALL.replace(",30,", ",thirty,").replace(",40,", ",forty,"))
    assert all(word in bad for word in ("model.csv", "thirty", "forty"))
    outside = web.file("new circuit.secret\n", "outside.dss")
    assert "outside" in refused(422, master_dss=f"redirect {outside}").replace(str(outside), "")
    assert "without the @" in refused(422, "a@2", model_csv=SMALL)
    assert refused(422).startswith("files:")
    assert "Send a file" in web.call("POST", "/models", 422, data={"name": "a", "files": "x"}).text
    web.get(f"/models/{name}", 404)


def test_next_walks_every_list_once(web, name):
    for suffix in ("", "", "", " b", " c"):
        web.store(name=name + suffix)
    ids = [web.plan() for _ in range(4)]
    for id in ids:
        web.post("/reviews", 201, plan=id, decision="rejected", comment="No")
    for path in ("/jobs", "/plans", "/reviews"):
        for limit, sizes in [(1, [1, 1, 1, 1]), (3, [3, 1]), (4, [4])]:
            pages = web.walk(path, model=name, limit=limit)
            assert [len(page) for page in pages] == sizes
            assert [item["id"] for page in pages for item in page] == ids[::-1]
        assert web.get(path, model=f"{name} b") == {"items": [], "next": None}
    for path, limit in [("/models", 2), (f"/models/{name}/versions", 2), ("/queries", 7)]:
        pages = web.walk(path, limit=limit)
        assert len(pages) > 1
        assert [i for page in pages for i in page] == [i for p in web.walk(path) for i in p]


@ONE_SERVER
def test_every_error_is_json_that_names_its_cause(web, name):
    web.store()
    plan, json = web.plan(), {"content_type": "application/json"}
    late = [{"action": "open", "component": "feed", "stage": stage} for stage in (2, 1)]
    large = {"cypher": "RETURN $a", "parameters": {"a": [{"b": 2**63}]}}
    for method, path, sent, status, cause in [
        ("GET", "/nothing", {}, 404, "not found"),
        ("GET", f"/models/{name}x", {}, 404, f"nearest: {name}"),
        ("GET", f"/models/{name}@2", {}, 404, "the latest version is 1"),
        ("GET", "/models?limit=0", {}, 422, "limit: Must be"),
        ("GET", "/models?limt=1", {}, 422, "limt: Unknown field"),
        ("GET", f"/models/{name}/component?id=lin", {}, 422, "line"),
        ("GET", f"/models/{name}/state?vmin=nan", {}, 422, "vmin"),
        ("GET", f"/plans/{plan}/states/9", {}, 404, "only 4 steps"),
        ("GET", f"/plans/{plan}/states/{'9' * 5000}", {}, 404, "not found"),
        ("GET", f"/jobs/{plan}/contingencies", {}, 409, "not a finished screening"),
        ("PUT", "/jobs", {}, 405, "not allowed"),
        ("POST", "/jobs", {}, 422, "model: Missing"),
        ("POST", "/jobs", {"data": {"model": name}}, 415, "Content-Type"),
        ("POST", "/jobs", {"data": "{", **json}, 400, "not valid JSON"),
        ("POST", "/jobs", {"data": b'"\xff"', **json}, 400, "not valid JSON"),
        ("POST", "/jobs", {"data": '{"model": "\\udc00"}', **json}, 400, "not valid JSON"),
        ("POST", "/jobs", {"data": "9" * 5000, **json}, 400, "not valid JSON"),
        ("POST", "/jobs", {"data": "[" * 100_000, **json}, 400, "nested more than"),
        ("POST", "/jobs", {"data": " " * 1_000_001, **json}, 413, "limit"),
        ("POST", "/jobs", {"json": []}, 422, "the request: Invalid"),
        ("POST", "/jobs", {"json": {"model": name, "fail": [1]}}, 422, "fail.0: Not a valid"),
        ("POST", "/jobs", {"json": {"model": name, "fail": ["lin"]}}, 422, "line"),
        ("POST", "/jobs", {"json": {"model": name, "mission": "x"}}, 422, "unknown mission"),
        ("POST", f"/plans/{plan}/edits", {"json": {"steps": steps("fly tie")}}, 422, "step 1"),
        ("POST", f"/plans/{plan}/edits", {"json": {"steps": late}}, 422, "Stage 1 comes before"),
        ("POST", "/queries", {"json": large}, 422, "64 bits"),
    ]:
        error = web.call(method, path, status, **sent).json["error"]
        assert (error["status"], cause in error["message"]) == (status, True), error
    assert [job["id"] for job in web.get("/jobs", model=name)["items"]] == [plan]


def test_a_job_shows_its_progress_and_can_be_cancelled(web, database):
    web.store()
    path = f"/jobs/{(id := web.submit(fail=['line']))}"
    assert [web.get(path)[key] for key in ("state", "by")] == ["queued", "planner"]
    cypher(database, "MATCH (j:Job {id: $id}) SET j.due = 1", id=id)
    assert web.get(path)["no_worker"]
    job = jobs.claim(database, 600)

    def watch(text):
        """It holds the worker at its first report, until that shows."""
        eventually(lambda: web.get(path)["progress"] == text)
        assert [web.get(path)[key] for key in ("state", "no_worker")] == ["running", False]
        assert web.post(f"{path}/cancel", 200)["state"] == "cancelled"

    first = [watch]
    with pytest.raises(worker.JobLostError, match="cancelled"):
        worker.run(database, job, 600, lambda text: first and first.pop()(text))
    assert [web.get(path)[key] for key in ("progress", "no_worker")] == [None, False]
    assert "cancelled" in web.get(f"/plans/{id}", 404)["error"]["message"]


@ONE_SERVER
@pytest.mark.parametrize(
    ("example", "asked"),
    [
        ("town", {"alternatives": True}),
        ("ship", {"fail": ["left-line"], "mission": "combat", "algorithm": "cotree"}),
    ],
)
def test_a_plan_is_the_one_that_python_makes(web, name, example, asked):
    network = web.store(read(f"example:{example}"))
    id, expected = web.work(web.submit(**asked)), gtadb.restore(network, **asked).to_dict()
    found = whole_plan(web, id)
    others = zip(found.pop("alternatives"), expected.pop("alternatives"), strict=True)
    for ours, theirs in [(found, expected), *others]:
        assert plan_of(ours) == plan_of(theirs, 1e-6)
    ids = [component["id"] for component in web.get(f"/models/{name}/map")["components"]]
    last = web.get(f"/plans/{id}/states/{len(found['steps'])}")["service"]
    served = {id for id, service in zip(ids, last, strict=True) if service == "served"}
    assert {id for id in served if network[id].is_load} == set(found["served"])
    options = {key: asked[key] for key in asked.keys() & {"fail", "mission"}}
    assert web.get(f"/plans/{id}/states/0") == web.get(f"/models/{name}/state", **options)


@ONE_SERVER
def test_a_component_shows_its_traces_and_what_it_needs(web, name):
    web.store(read("example:town"))
    boiler = web.get(f"/models/{name}/component", id="HOSPITAL-BOILER")
    assert (boiler["needs_all"], boiler["needed_by"]) == (["hospital-water"], ["surgery"])
    assert (boiler["source"], boiler["demand"]) == ("gate-station", 150)
    path = web.get(f"/models/{name}/trace", id="school", kind="feeder-path")["components"]
    assert path[-3:] == ["river-road", "south-breaker", "south-sub"]


@ONE_SERVER
def test_unsafe_steps_are_shown_by_the_check_and_fail_their_job(web, database):
    network = web.store()
    plan, own = web.plan(), steps("open breaker", "open switch", "close tie")
    assert web.get(f"/plans/{plan}/check")["safe"]
    checked = web.post(f"/plans/{plan}/check", 200, steps=own)
    assert checked == gtadb.check(network, [tuple(s.values()) for s in own], "line").to_dict()
    assert [step["safe"] for step in checked["steps"]] == [True, True, False]
    id = web.post(f"/plans/{plan}/edits", 202, steps=own)["id"]
    worker.serve(lambda: Database(database.address), 600, until_idle=True)
    job = web.get(f"/jobs/{id}")
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert "not safe: at step 3" in job["error"]
    assert job["error"] in web.refusal("/reviews", 404, plan=id, decision="approved")


@ONE_SERVER
def test_other_steps_have_states_of_their_own(web):
    web.store()
    plan, own = web.plan(), steps("open breaker", "open switch", "close tie")
    before, after = (web.post(f"/plans/{plan}/states/{n}", 200, steps=own) for n in (0, 3))
    assert before == web.get(f"/plans/{plan}/states/0")
    assert after["loading"][-1] == (30 + 40) / 50  # the spare source takes both far and big
    assert "only 3 steps" in web.refusal(f"/plans/{plan}/states/4", 404, steps=own)


@ONE_SERVER
def test_work_that_is_given_up_leaves_nothing_behind(web, name, monkeypatch):
    web.store()
    plan = web.plan()
    with monkeypatch.context() as patch:
        patch.setattr("gtadb.webui.workbench.LONGEST_S", -1)
        patch.setattr("gtadb.webui.api.updates.LONGEST_S", -1)
        web.get(f"/plans/{plan}/check", 422)
        web.upload(422, name, a_csv="id,priority\nbig,7\n")
    assert web.get(f"/models/{name}")["version"] == 1
    assert web.get(f"/plans/{plan}/check")["safe"]


def test_an_edit_makes_a_new_plan_and_may_reach_into_another_connected_model(web):
    web.store(gtadb.read(web.file(SMALL + OTHER_ISLAND)))
    plan = web.plan(lock=["f*"])
    before = web.get(f"/plans/{plan}")
    assert "tap" in before["served"]
    made = edit(web, plan, steps("OPEN Switch", "off breaker", "open valve"))
    assert [step["component"] for step in made["steps"]] == ["switch", "breaker", "valve"]
    assert (made["algorithm"], made["request"]["based_on"], made["served"]) == ("edited", plan, [])
    assert [load["load"] for load in made["unserved"]] == ["far", "near", "big", "tap"]
    assert web.get(f"/plans/{plan}") == before
    # The lock holds for the edit, and a second edit may leave the other connected model alone.
    locked = web.post(f"/plans/{made['id']}/check", 200, steps=steps("open feed"))
    assert not locked["steps"][0]["safe"]
    assert edit(web, made["id"], made["steps"][:2])["served"] == ["tap"]


@ONE_SERVER
@pytest.mark.parametrize("case", ["two stages", "assumed valves", "alternatives"])
def test_a_plans_steps_can_be_sent_back_as_they_came(web, case):
    if case == "assumed valves":
        web.store(gtadb.read(web.file(WATER, "small.inp")))
        id = web.plan(fail=["burst"])
    else:
        web.store()
        options = {"stages": 2} if case == "two stages" else {"alternatives": True}
        id = web.plan(algorithm="best", **options)
    found = web.get(f"/plans/{id}")
    sent = found["alternatives"] if case == "alternatives" else [found]
    assert sent[0]["steps"]
    assert sent[0]["stages"] == 1 + (case == "two stages")
    for plan in sent:
        assert web.post(f"/plans/{id}/check", 200, steps=plan["steps"])["served"] == plan["served"]
        made = edit(web, id, plan["steps"])
        for key in ("served", "stages", "operations", "failed"):
            assert made[key] == plan[key]
        for ours, theirs in zip(made["steps"], plan["steps"], strict=True):
            assert ours | {"purpose": ""} == theirs | {"purpose": ""}
        web.get(f"/plans/{made['id']}/states/{len(made['steps'])}")
        assert made["id"] in web.browser("planner").get(f"/plans/{id}/compare").text


def test_a_screening_gives_the_rows_of_contingency_in_order(web, name):
    network = web.store(read("example:town"))
    options = {"fail": ["gas-main"], "lock": ["quarry-s*"]}
    expected = [row.to_dict() for row in gtadb.contingency(network, None, "hybrid", **options)]
    for _ in range(2):  # the second finds its outcomes stored
        id = web.work(web.submit(kind="screening", algorithm="hybrid", **options))
        pages = web.walk(f"/jobs/{id}/contingencies", limit=4)
        assert [row for page in pages for row in page] == expected
    assert len(pages) > 1
    assert web.get("/plans", model=name)["items"] == []
    assert id in web.browser("viewer").get(f"/jobs/{id}", follow_redirects=True).text


def test_a_named_query_answers_as_the_command_does(web, name, cli):
    web.store()
    asked = {"model": name, "id": "LINE"}
    found = web.post("/queries/impact", 200, "viewer", parameters=asked)
    assert found["rows"] == cli("query", "impact", f"model={name}", "id=line") != []
    assert "takes model=... id=..." in web.refusal("/queries/impact", 422)
    assert "nearest: impact" in web.refusal("/queries/impakt", 422, parameters=asked)
    assert [query["name"] for query in web.get("/queries")["items"]] == list(named.catalogue())


def test_an_own_query_reads_within_its_limits(web, name):
    web.store()
    text = "MATCH (c:Load {model: $m}) RETURN c.id AS id, c.priority AS priority ORDER BY id"
    asked = {"cypher": text, "parameters": {"m": name}}
    found = web.post("/queries", 200, **asked, limit=2)
    assert found["rows"] == [{"id": "big", "priority": 1}, {"id": "far", "priority": 2}]
    assert found["cut"]
    response = web.call("POST", "/queries", 200, json=asked | {"format": "csv"})
    assert [row["id"] for row in csv_rows(response)] == ["big", "far", "near"]
    assert "over 2 rows" in web.refusal("/queries", 422, **asked, limit=2, format="csv")
    assert "wrong" in web.refusal("/queries", 422, cypher="RETURN (")
    # An answer that breaks its connection does not mean that the database is down.
    for text in ("date('+99999-01-01')", "reduce(a = [], x IN range(1, 1500) | [a])"):
        web.post("/queries", 422, cypher=f"RETURN {text} AS a")
    for write in ("CREATE (:Load {model: $m})", "MATCH (c {model: $m}) DETACH DELETE c"):
        web.post("/queries", 422, cypher=write, parameters={"m": name})
    assert len(web.post("/queries", 200, **asked)["rows"]) == 3


@ONE_SERVER
def test_readers_at_once_get_the_same_states(web):
    web.store(read("example:town"))
    plan = web.plan(fail=[])
    paths = [f"/plans/{plan}/{part}" for part in ("states/0", "states/2", "check")] * 4
    web.token("approver")
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(web.get, paths)) == [web.get(path) for path in paths]
