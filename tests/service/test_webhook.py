"""The outbox and the webhook, against a receiver on loopback."""

import gzip
import hashlib
import hmac
import json
import re
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.manual import PAGES
from support.running import web_client
from support.running.dashboard import dashboard
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher, eventually

from gtadb.service.webhook import Webhook, send_next, subscribe
from gtadb.store import notices, schema

web = web_client.web


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, self.headers, body))
        self.send_response(self.server.status(json.loads(body)))
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(database, monkeypatch):
    """Listens for notices. Afterwards the shared database has no subscription and no notice."""
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.status = [], lambda notice: 204
        server.webhook = Webhook(f"http://127.0.0.1:{server.server_port}/hook?token=private")
        server.numbers = lambda: [json.loads(body)["data"]["n"] for *_, body in server.received]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()
    cypher(database, "MATCH (g:Gtadb) REMOVE g.subscribed_until")
    cypher(database, "MATCH (n:Notice) DELETE n")


def add(database, *numbers):
    database.atomically(lambda tx: [notices.add(tx, "step", {"n": n}) for n in numbers])


def waiting(database):
    return [row["n"] for row in cypher(database, "MATCH (n:Notice) RETURN properties(n) AS n")]


def let_time_pass(database):
    cypher(database, "MATCH (n:Notice) SET n.due = 0")


def send_all(database, webhook):
    while send_next(database, webhook):
        pass


def test_a_dashboard_sends_a_signed_notice_of_a_plan_that_was_made_while_it_was_down(
    server, database, web, name, receiver, cli, tmp_path, monkeypatch
):
    subscribe(database)  # as its last run did
    web.store()
    id = cli("restore", name, "--fail", "line", "--algorithm", "hybrid")["id"]
    [stored] = waiting(database)
    assert all(map(schema.PROPERTIES.fullmatch, stored))
    cli("db", "backup", tmp_path / "backup", "--model", name)
    assert stored["id"].encode() not in gzip.decompress((tmp_path / "backup").read_bytes())

    answers = iter([503, 200])
    receiver.status = lambda notice: next(answers)
    monkeypatch.setenv("GTADB_WEBHOOK_SECRET", "sésame")
    with dashboard(server, tmp_path, "--webhook", receiver.webhook.url):
        eventually(lambda: not waiting(database))
    (_, _, first), (path, headers, body) = receiver.received
    assert (path, body) == ("/hook?token=private", first)
    signature = hmac.new("sésame".encode(), body, hashlib.sha256).hexdigest()
    assert headers["Gtadb-Signature"] == f"sha256={signature}"
    notice, [listed] = json.loads(body), web.get("/plans", model=name)["items"]
    assert (notice["id"], notice["event"]) == (headers["Gtadb-Id"], "plan")
    assert (notice["data"]["id"], notice["data"]["failed"]) == (id, ["line"])
    assert notice["data"].items() <= listed.items()
    everything = str(cypher(database, "MATCH (g:Gtadb) RETURN properties(g)")) + str(stored)
    assert "private" not in everything and "sésame" not in everything


def test_a_plan_its_approval_and_its_steps_are_told_in_order(database, web, receiver):
    subscribe(database)
    web.store()
    id = web.plan()
    review = web.post("/reviews", 201, plan=id, decision="approved")
    web.call("POST", f"/plans/{id}/steps/2", 409, json={"status": "done"})  # so it is not told
    for status in ("instructed", "done"):
        assert web.call("POST", f"/plans/{id}/steps/1", json={"status": status}).status_code < 300
    send_all(database, receiver.webhook)
    told = [json.loads(body) for *_, body in receiver.received]
    assert [notice["event"] for notice in told] == ["plan", "decision", "step", "step"]
    assert (told[0]["data"]["by"], told[1]["data"]) == ("planner", review)
    steps = [(n["data"]["plan"], n["data"]["step"], n["data"]["status"]) for n in told[2:]]
    assert steps == [(id, 1, "instructed"), (id, 1, "done")]
    manual = PAGES["webhook.md"].read_text("utf-8")
    keys = {key for notice in told for key in (*notice, *notice["data"])}
    assert [key for key in keys if not re.search(f'[`"]{key}[`"]', manual)] == []


@BOTH_ENGINES
def test_the_outbox_holds_only_what_was_committed_within_a_week_of_a_sender(database, receiver):
    def rolled_back(transaction):
        notices.add(transaction, "step", {"n": 0})
        raise KeyError

    add(database, 1)  # no webhook is configured
    subscribe(database)
    with pytest.raises(KeyError):
        database.atomically(rolled_back)
    assert waiting(database) == []

    add(database, 2)
    cypher(database, "MATCH (n:Notice) SET n.at = n.at - $ms", ms=7 * 24 * 3600_000 + 1000)
    add(database, 3)
    assert notices.subscribe(database) == 1
    cypher(database, "MATCH (g:Gtadb) SET g.subscribed_until = 1")  # the sender has gone for good
    add(database, 4)
    send_all(database, receiver.webhook)
    assert receiver.numbers() == [3]
    assert "Gtadb-Signature" not in receiver.received[0][1]


@BOTH_ENGINES
def test_several_senders_send_each_notice_once_and_in_order(database, receiver):
    def send(_):
        while waiting(database):
            send_all(database, receiver.webhook)

    subscribe(database)
    add(database, *range(4))
    add(database, *range(4, 8))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(send, range(3)))
    assert receiver.numbers() == list(range(8))


def test_the_notice_of_a_sender_that_died_is_taken_over_before_any_later_one(database, receiver):
    subscribe(database)
    add(database, 1, 2)
    assert notices.claim(database, 600)
    assert not send_next(database, receiver.webhook)
    let_time_pass(database)
    send_all(database, receiver.webhook)
    assert receiver.numbers() == [1, 2]


def test_a_dead_receiver_is_tried_ever_less_often_and_loses_nothing(database, receiver, caplog):
    subscribe(database)
    add(database, 1, 2)
    with socket.socket() as deaf:  # it has a port, but does not listen
        deaf.bind(("127.0.0.1", 0))
        dead = Webhook(f"http://127.0.0.1:{deaf.getsockname()[1]}/private")
        for wait_s in (1, 2, 4, 8, 16, 32, 60, 60):
            before = time.time()
            assert send_next(database, dead)
            due = max(notice["due"] for notice in waiting(database)) / 1000
            assert before - 0.01 <= due - wait_s <= time.time()
            let_time_pass(database)
    assert "ConnectionError" in caplog.text and "private" not in caplog.text
    send_all(database, receiver.webhook)
    assert receiver.numbers() == [1, 2]


def test_a_notice_that_is_always_redirected_stops_holding_up_the_rest(database, receiver):
    subscribe(database)
    add(database, 1, 2)
    receiver.status = lambda notice: 307 if notice["data"]["n"] == 1 else 200
    for _ in range(5):
        let_time_pass(database)
        assert send_next(database, receiver.webhook)
    send_all(database, receiver.webhook)
    assert receiver.numbers() == [1] * 5 + [2]
    assert "/elsewhere" not in {path for path, *_ in receiver.received}

    receiver.status = lambda notice: 200
    let_time_pass(database)
    send_all(database, receiver.webhook)
    assert (receiver.numbers()[-1], waiting(database)) == (1, [])


@pytest.mark.parametrize("url", ["hook", "ftp://127.0.0.1/", "http://", "http://127.0.0.1:x/"])
def test_a_wrong_address_is_refused_at_the_start(refusal, url):
    assert "not an address like" in refusal(2, "serve", "--webhook", url)


def test_a_secret_needs_an_address(refusal):
    assert "give --webhook too" in refusal(2, "serve", "--webhook-secret", "s")
