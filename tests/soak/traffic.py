"""What users do meanwhile, through the command line and the HTTP API."""

import itertools
import json
import threading
import time
from datetime import UTC, datetime, timedelta

import feeders
import requests

SMALL, LARGE = 4, 25  # feeders
STATES = ("on", "off")
_MOST_WAITING = 12


class Traffic:
    def __init__(self, installation):
        self._site, self._ledger = installation, installation.ledger
        self._marks = itertools.count(1)
        self._waiting, self._undecided = [], []
        self.posting = threading.Event()  # set as each change is sent to the dashboard

    def start_import(self, size):
        """Gives the command, and the call that awaits it."""
        revision, path = self._revision("imported", size), self._site.folder / "feeders.csv"
        path.write_text(feeders.table(size, revision))
        process = self._site.launch("import", path, "--name", "imported", "--json")

        def finish():
            if printed := self._site.outcome(process):
                self._ledger.versions[revision] = json.loads(printed)["version"]
            return bool(printed)

        return process, finish

    def upload(self, random):
        revision = self._revision("uploaded", SMALL)
        files = {"files": ("feeders.csv", feeders.table(SMALL, revision))}
        if made := self._post("/models", data={"name": "uploaded"}, files=files):
            self._ledger.versions[revision] = made["version"]
        return bool(made)

    def import_reported(self, random):
        """The model that takes reports. Each import changes it, and carries its states over."""
        path = self._site.folder / "reported.csv"
        path.write_text(feeders.table(LARGE, next(self._marks)))
        return self._site.run("import", path, "--name", "reported")

    def report(self, random):
        """An event of the last minute, so some are late. Its source carries the mark."""
        mark, event = next(self._marks), (f"second{random.randrange(LARGE)}", random.choice(STATES))
        when = datetime.now(UTC) - timedelta(seconds=random.uniform(0, 60))
        row = {"id": event[0], "state": event[1], "time": when.isoformat(), "source": str(mark)}
        if self._post("/models/reported/states", json={"states": [row]}):
            self._ledger.events[mark] = event

    def prune(self, random):
        self._site.run("db", "prune", "reported", "--keep", 3)

    def submit(self, random):
        """A plan or, now and then, a screening. The time limit carries the mark."""
        if len(self._waiting) >= _MOST_WAITING:
            return
        mark, screening = next(self._marks), random.random() < 0.05
        model = "uploaded" if screening else random.choice(["imported", "uploaded"])
        line = None if screening else random.randrange(SMALL)
        self._ledger.requests[mark] = model, line
        asked = {"kind": "screening"} if screening else {"fail": [f"line{line}"]}
        if job := self._post("/jobs", json=asked | {"model": model, "time_limit": limit(mark)}):
            self._ledger.jobs[mark] = job
            self._waiting.append(job["id"])
            if random.random() < 0.1 and (job := self._post(f"/jobs/{job['id']}/cancel")):
                self._ledger.cancelled[job["id"]] = job

    def submit_by_command(self, random):
        mark, line = next(self._marks), random.randrange(SMALL)
        self._ledger.requests[mark] = "imported", line
        asked = "--fail", f"line{line}", "--time-limit", limit(mark), "--queue", "--json"
        if printed := self._site.run("restore", "stored:imported", *asked):
            self._ledger.jobs[mark] = job = json.loads(printed)
            self._waiting.append(job["id"])

    def collect(self, random):
        for id in self._waiting.copy():
            if not (job := self._call("GET", f"/jobs/{id}")):
                return
            if job["state"] == "done" and job["kind"] == "plan":
                if not (plan := self._call("GET", f"/plans/{id}")):
                    return
                self._ledger.plans[id] = plan
                self._undecided.append((id, job["model"], plan["failed"]))
            if job["state"] not in ("queued", "running"):
                self._waiting.remove(id)

    def decide(self, random, by):
        """Two approvers go for the same plan, and each tries again until there is an answer."""
        if not (oldest := self._undecided[:1]):
            return
        [(id, model, failed)] = oldest
        if not (listed := self._call("GET", f"/plans?model={model}&limit=200")):
            return
        rivals = [
            p["id"] for p in listed["items"] if (p["state"], p["failed"]) == ("approved", failed)
        ]
        decision = random.choice(["approved"] * 3 + ["rejected"])
        more = {"supersedes": [*{*rivals} - {id}]} if decision == "approved" else {}
        review = self._decide(id, decision, by, **more)
        if review is not None:
            self._undecided[:] = [each for each in self._undecided if each[0] != id]

    def import_operated(self):
        """The model on which plans are carried out."""
        (path := self._site.folder / "operated.csv").write_text(feeders.table(SMALL, 2))
        return self._site.run("import", path, "--name", "operated")

    def operate(self, random, by):
        """Two operators race to take a line out for work and bring it back, again and again."""
        if not (listed := self._call("GET", "/plans?model=operated&limit=5")):
            return
        plans = listed["items"]
        approved = [plan for plan in plans if plan["state"] in ("approved", "in progress")]
        waiting = [plan for plan in plans[:1] if plan["state"] == "waiting" and not plan["stale"]]
        if approved:
            self._take_step(approved[0]["id"], by)
        elif waiting and waiting[0]["steps"]:
            self._decide(waiting[0]["id"], "approved", by)
        elif by == "ada":
            self._plan_next([plan["task"] for plan in plans if plan["state"] == "completed"])

    def _take_step(self, id, by):
        if status := self._call("GET", f"/plans/{id}/status"):
            mark, number = str(next(self._marks)), min(status["done"] + 1, status["steps"])
            entry = {"status": "done" if status["instructed"] else "instructed", "comment": mark}
            if logged := self._post(f"/plans/{id}/steps/{number}", by, json=entry):
                self._ledger.steps[mark] = logged

    def _plan_next(self, completed):
        jobs = self._call("GET", "/jobs?model=operated&limit=1")
        if jobs and not any(job["state"] in ("queued", "running") for job in jobs["items"]):
            task = {"task": "planned-outage", "work_on": ["line0"]}
            if completed[:1] == ["planned-outage"]:
                task = {"task": "return-to-normal"}
            self._post("/jobs", json={"model": "operated"} | task)

    def _decide(self, id, decision, by, **more):
        self._ledger.decisions[comment := str(next(self._marks))] = id, decision, by
        asked = {"plan": id, "decision": decision, "comment": comment}
        if review := self._post("/reviews", by, json=asked | more):
            self._ledger.reviews[comment] = review
        return review

    def _revision(self, model, size):
        revision = next(self._marks)
        self._ledger.imports[revision] = model, size
        return revision

    def _post(self, route, by="ada", **body):
        self.posting.set()
        return self._call("POST", route, by, **body)

    def _call(self, method, route, by="ada", **body):
        """The answer; empty if it is a conflict, and None if something is down."""
        url = f"http://127.0.0.1:{self._site.port}/api/v1{route}"
        headers = {"Authorization": f"Bearer {self._site.tokens[by]}"}
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            try:
                answer = session.request(method, url, headers=headers, timeout=300, **body)
            except requests.RequestException:
                time.sleep(0.3)
                return None
        if not answer.ok and answer.status_code not in (409, 503):
            self._ledger.faults.append(f"{method} {route}: {answer.status_code} {answer.text}")
        return answer.json() if answer.ok else {} if answer.status_code == 409 else None


def limit(mark):
    return 100 + mark / 1000


def mark_of(time_limit):
    return round((time_limit - 100) * 1000)
