"""The OpenAPI description and the manual are true."""

import io
import re
from collections import Counter

import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from openapi_spec_validator import validate
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance
from support.paths import ROOT
from support.running import web_client
from support.running.web_client import API, ONE_SERVER, SMALL, read, routes
from support.selection import sweep

pytestmark = ONE_SERVER
web = web_client.web

CHECKS = [not_a_server_error, content_type_conformance, response_schema_conformance]
QUICK = settings(
    max_examples=sweep(10, sample=3),
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


def api_routes(web):
    """With paths as OpenAPI writes them."""
    found = {re.sub(r"<(\w+:)?(\w+)>", r"{\2}", key): r for key, r in routes(web.app).items()}
    return {key: rule for key, rule in found.items() if API in key}


def test_the_description_is_valid_and_names_every_route(web):
    spec = web.get("/openapi.json")
    validate(spec)
    operations = {
        f"{method.upper()} {path}": operation
        for path, item in spec["paths"].items()
        for method, operation in item.items()
        if method != "parameters"
    }
    assert operations.keys() == api_routes(web).keys() - {f"GET {API}/openapi.json"}
    tags = [tag["name"] for tag in spec["tags"]]
    areas = "models updates tags maps jobs plans reviews execution queries exports operations"
    assert tags == areas.split()
    assert {tag for operation in operations.values() for tag in operation["tags"]} == set(tags)
    assert all(re.fullmatch("[a-z]+([A-Z][a-z]+)+", o["operationId"]) for o in operations.values())
    used = set(re.findall(r"#/components/schemas/(\w+)", str(spec)))
    assert used == spec["components"]["schemas"].keys()
    assert all(name.isalpha() for name in used)


def test_the_manual_lists_every_route_with_its_role(web):
    manual = (ROOT / "docs/reference/api.md").read_text("utf-8")
    rows = re.findall(r"^\| `(GET|POST) (\S+)` \| (\w+) \|", manual, re.MULTILINE)
    assert sorted((f"{method} {API}{path}", role) for method, path, role in rows) == sorted(
        (key, getattr(web.app.view_functions[rule.endpoint], "role", "viewer"))
        for key, rule in api_routes(web).items()
    )


def test_schemathesis_finds_no_server_error_and_no_answer_against_the_description(web, name):
    web.store(read("example:town"))
    plan, screening = web.work(web.submit(alternatives=True)), web.plan(fail=[], kind="screening")
    decided, undecided, queued = web.plan(fail=[]), web.plan(fail=[]), web.submit()
    web.post("/reviews", 201, plan=decided, decision="approved")
    # A tag makes plans stale, so those that come and go are on another model.
    web.store(name=(tagged := f"{name} c"))
    tag = web.post(f"/models/{tagged}/tags", 201, component="line", reason="Crew 7")
    own = {"steps": [{"action": "close", "component": "bridge-tie"}]}
    place = {"name": name, "id": plan, "taken": 1, "n": 1}
    right = {  # what an operation needs to succeed, besides its place
        "getComponent": {"query": {"id": "surgery"}},
        "getTrace": {"query": {"id": "school", "kind": "forward"}},
        "reportStates": {"body": {"states": [{"id": "well", "state": "off"}], "dry_run": True}},
        "listTags": {"place": {"name": tagged}},
        "placeTag": {"place": {"name": tagged}, "body": {"component": "tie", "reason": "Seized"}},
        "removeTag": {"place": {"name": tagged}, "body": {"component": "line", "id": tag["id"]}},
        "submitJob": {"body": {"model": name}},
        "cancelJob": {"place": {"id": queued}},
        "listContingencies": {"place": {"id": screening}},
        "exportContingencies": {"place": {"id": screening}, "query": {"ranks": "1-2,4"}},
        "checkSteps": {"body": own},
        "getStateOfSteps": {"body": own},
        "editPlan": {"body": own},
        "reviewPlan": {"body": {"plan": undecided, "decision": "rejected", "comment": "No"}},
        "recordStep": {"place": {"id": decided}, "body": {"status": "instructed"}},
        "getReview": {"place": {"id": decided}},
        "runCypher": {"body": {"cypher": "MATCH (c:Load) RETURN c LIMIT 1"}},
        "runQuery": {
            "place": {"name": "impact"},
            "body": {"parameters": {"model": name, "id": "well"}},
        },
    }
    headers = {"Authorization": f"Bearer {web.token('approver')}"}
    headers["Accept-Encoding"] = "identity"  # it does not unzip what comes without a socket
    schema = schemathesis.openapi.from_wsgi(f"{API}/openapi.json", web.app)
    succeeded = Counter()

    def send(case, id):
        response = case.call_and_validate(headers=headers, checks=CHECKS)
        succeeded[id] += response.status_code < 300

    def fuzz(operation, mode):
        id = operation.definition.raw["operationId"]
        known = right.get(id, {})

        @seed(1)
        @QUICK
        @given(operation.as_strategy(generation_mode=mode))
        def run(case):
            send(case, id)
            if not (case.path_parameters or known):
                return
            # Once more with stored names, so that it gets past 404.
            given = place | known.get("place", {})
            case.path_parameters = {key: given[key] for key in case.path_parameters or ()}
            case.query = (case.query or {}) | known.get("query", {})
            if isinstance(case.body, dict):
                case.body = case.body | known.get("body", {})
            send(case, id)

        run()

    for operation in (found.ok() for found in schema.get_all_operations()):
        id = operation.definition.raw["operationId"]
        if id == "uploadModel":  # each upload costs a process, so it gets one
            operation.validate_response(web.upload(201, f"{name} b", model_csv=SMALL))
            continue
        if id == "reportStatesAsCsv":  # a file made at random is no table
            table = {"file": (io.BytesIO(b"id,state\nwell,on\n"), "today.csv")}
            web.call("POST", f"/models/{name}/states.csv", 200, data=table)
            succeeded[id] += 1
        for mode in GenerationMode:
            if mode.is_positive or operation.body or operation.query:
                fuzz(operation, mode)
    assert [id for id, count in succeeded.items() if not count] == []
    assert len(succeeded) == len(api_routes(web)) - 2
