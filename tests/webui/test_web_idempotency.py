"""A request with an `Idempotency-Key` makes one job, however often it is sent."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.running import web_client
from support.running.servers import KINDS
from support.running.web_client import API, ONE_SERVER, SMALL
from support.selection import sweep

import gtadb
from gtadb.service import worker
from gtadb.store import jobs
from gtadb.store.database import Database
from gtadb.store.graphs import removal
from gtadb.webui.api import jobs as routes

web = web_client.web
BOTH_ENGINES = pytest.mark.parametrize(
    "server", sweep(KINDS, sample=["neo4j", "arcadedb"]), indirect=True
)


def send(web, key, status=202, by="planner", path="/jobs", **body):
    """Post with a key, and return the job or the error's message."""
    body = body or {"model": web.name, "fail": ["line"], "algorithm": "hybrid"}
    headers = {"Authorization": f"Bearer {web.token(by)}", "Idempotency-Key": key}
    response = web.app.test_client().post(API + path, json=body, headers=headers)
    assert response.status_code == status, response.text
    if status != 202:
        return response.json["error"]["message"]
    assert response.headers["Location"] == f"{API}/jobs/{response.json['id']}"
    return response.json


def count(web):
    return len(web.get("/jobs", model=web.name)["items"])


def delete(web):
    removal.delete(web.site.database(), web.stored.pop(web.name))


@ONE_SERVER
def test_a_key_is_one_users_and_names_one_request(web, name):
    web.store()
    job = send(web, name)
    assert send(web, name) == send(web, f'"{name}"') == job
    assert count(web) == 1
    others = [send(web, name, by="approver"), send(web, name.upper())]
    assert len({each["id"] for each in (job, *others)}) == count(web) == 3

    for different in ({"model": name, "fail": ["switch"]}, {"model": "no such model"}):
        assert f"made job {job['id']} from a different request" in send(web, name, 422, **different)
    headers = {"Authorization": f"Bearer {web.token('planner')}", "Idempotency-Key": name}
    reordered = f'{{"algorithm":"hybrid",\n"fail": ["line"],  "model": "{name}"}}'
    client, typed = web.app.test_client(), {"content_type": "application/json"}
    assert client.post(f"{API}/jobs", data=reordered, headers=headers, **typed).json == job


@ONE_SERVER
@pytest.mark.parametrize("key", ["", '""', "k" * 256, "clé", 'a"b'])
def test_a_malformed_key_is_refused(web, key):
    assert send(web, key, 422).startswith("Idempotency-Key: ")


@ONE_SERVER
def test_a_refused_request_does_not_use_up_its_key(web, name):
    web.store()
    assert "lime" in send(web, name, 422, model=name, fail=["lime"])
    assert send(web, name)["state"] == "queued"


@ONE_SERVER
def test_a_repeat_gets_its_job_when_a_new_request_would_be_refused(web, name, monkeypatch):
    web.store()
    job = send(web, name)
    monkeypatch.setattr(routes, "MOST_OPEN", 1)
    assert "jobs wait already" in send(web, f"{name} 2", 429)
    assert send(web, name) == job

    web.work(job["id"])
    web.store(gtadb.read(web.file(SMALL.replace("line,line", "cable,line"))))
    assert "line" in send(web, f"{name} 2", 422)
    assert send(web, name) == job | {"state": "done", "attempts": 1}


@BOTH_ENGINES
def test_repeats_that_race_from_many_connections_make_one_job(web, server, name):
    web.store()
    version, start = web.stored[name], threading.Barrier(6)
    asked = worker.request(web.site.database(), version)
    keys = [jobs.Keyed.of("ada", f"{name} {n}", {}) for n in range(3)]

    def submit_each(_):
        ids = []
        with Database(server.address()) as own:
            for key in keys:
                start.wait(60)
                ids.append(jobs.submit(own, version, asked, keyed=key).id)
        return ids

    with ThreadPoolExecutor(start.parties) as pool:
        made = list(pool.map(submit_each, range(start.parties)))
    assert made == [[key.id for key in keys]] * start.parties
    assert count(web) == len(keys)
    with pytest.raises(gtadb.InputError, match="different request"):
        jobs.submit(web.site.database(), version, asked, keyed=keys[0]._replace(fingerprint="0"))


def test_a_key_is_kept_in_a_backup(web, name, cli, tmp_path):
    web.store()
    id = web.work(send(web, name)["id"])
    cli("db", "backup", tmp_path / "saved", "--model", name)
    removal.delete(web.site.database(), web.stored[name])
    cli("db", "restore", tmp_path / "saved")
    again = send(web, name)
    assert (again["id"], again["state"], count(web)) == (id, "done", 1)
    assert "different request" in send(web, name, 422, model=name)


@BOTH_ENGINES
def test_a_review_that_outlives_its_model_never_passes_to_a_new_plan(web, name):
    web.store()
    reviewed, unreviewed = (web.work(send(web, key)["id"]) for key in (name, f"{name} 2"))
    web.post("/reviews", 201, plan=reviewed, decision="approved")
    assert send(web, name)["id"] == reviewed
    delete(web)
    web.store()
    assert "whose model has been deleted: use a new key" in send(web, name, 409)
    assert count(web) == 0
    fresh = send(web, f"{name} 2")
    assert (fresh["id"], fresh["state"]) == (unreviewed, "queued")


@ONE_SERVER
def test_an_edit_takes_a_key_too(web, name):
    web.store()
    first, second = web.plan(), web.plan()
    steps = web.get(f"/plans/{first}")["steps"]
    job = send(web, name, path=f"/plans/{first}/edits", steps=steps)
    web.post("/reviews", 201, plan=first, decision="approved")  # it may be edited no more
    assert send(web, name, path=f"/plans/{first}/edits", steps=steps) == job
    assert "different request" in send(web, name, 422, path=f"/plans/{second}/edits", steps=steps)

    paths = web.get("/openapi.json")["paths"]
    for path in ("/jobs", "/plans/{id}/edits"):
        [header] = paths[API + path]["post"]["parameters"]
        assert (header["in"], header["name"]) == ("header", "Idempotency-Key")
