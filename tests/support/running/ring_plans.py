"""Approves and carries out plans on the ring, through the API."""

import pytest

from gtadb.service import refreshing
from support.running.web_client import RING, read

# A second source, with a feeder and a tie of its own, shares no area with the ring.
FAR = """east,,electric,source,,p,,,,,,12.47,0.05,0.4,
cb3,,electric,breaker,p,q,,,,,,,,,
l4,,electric,line,q,r,,,300,,,,0.3,0.6,
shop,,electric,load,r,,,,,50,1,,,,
"""


@pytest.fixture
def ring(web, monkeypatch):
    """The ring, whose plan for l2 is to confirm cb, open s2 and s3, and close cb and the tie."""
    monkeypatch.setattr(refreshing, "AT_ONCE", 0)  # as in a large model, no step waits for Cypher
    web.store(read(web.file(RING + FAR)))
    return web


def approved(web, **asked):
    plan = web.plan(**{"fail": ["l2"]} | asked)
    web.post("/reviews", 201, plan=plan, decision="approved")
    return plan


def step(web, plan, number, status, answer=201, by="planner", **more):
    response = web.call(
        "POST", f"/plans/{plan}/steps/{number}", answer, by, json={"status": status} | more
    )
    return response.json if answer == 201 else response.json["error"]["message"]


def take(web, plan, *numbers):
    for number in numbers:
        for status in ("instructed", "done"):
            step(web, plan, number, status)


def report(web, **states):
    rows = [{"id": id, "state": state} for id, state in states.items()]
    web.post(f"/models/{web.name}/states", 201, states=rows)


def present(web):
    rows = web.get(f"/models/{web.name}/states")["items"]
    return {row["id"]: row["state"] for row in rows if row["state"] != row["usually"]}


def status(web, plan, *keys):
    return tuple(map(web.get(f"/plans/{plan}/status").get, keys))
