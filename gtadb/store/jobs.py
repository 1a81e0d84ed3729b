"""Keeps the queue of jobs. A worker holds a job under a lease, timed by the database's clock.

Every claim has its own `holder` name. If a lease expires and another worker takes the job over, the
first worker's name does not match, so it can change nothing more.
"""

from __future__ import annotations

import hashlib
import json
import os
import secrets
import socket
from dataclasses import dataclass, fields
from typing import Literal, NamedTuple, Self

from gtadb.model.errors import ConflictError, InputError, NotFoundError
from gtadb.model.records import dumps, loads
from gtadb.model.request import Request
from gtadb.store.database import Database, Row, Transaction
from gtadb.store.models import Version, scope

MOST_ATTEMPTS = 5
_NOBODY = ""
# An idle worker asks four times a second, so it would have claimed a job within these times.
_PATIENCE_S, _PLAN_PATIENCE_S = 3, 0.5
_ROUND_TRIPS_TO_CLAIM = 5
_KEYED_ID_DIGITS = 24  # 96 bits, so that nobody can find a key that gives the id of another job

State = Literal["queued", "running", "done", "failed", "cancelled"]
Kind = Literal["plan", "screening"]


@dataclass(frozen=True, kw_only=True)
class Job:
    """A request for a plan or a screening, with its state in the queue."""

    id: str
    model: str
    version: int
    state: State
    submitted: int  # milliseconds since 1970
    attempts: int
    holder: str = _NOBODY  # of the latest claim; Neo4j can miss it while a claim is committed
    request: str  # JSON, decoded on demand so that a bad request fails only its own job
    error: str | None = None
    kind: Kind = "plan"
    by: str | None = None  # the dashboard's user who asked for it
    progress: str | None = None  # what its worker last said
    rows: int | None = None  # of a screening that is done
    fingerprint: str | None = None  # of the request, if it came with an idempotency key

    def asks(self) -> Request:
        """Return the job's request, decoded from its JSON."""
        return loads(self.request, Request)


class Keyed(NamedTuple):
    """A request with an idempotency key, which makes one job however often it is sent.

    The job's id is derived from the user and the key, so the uniqueness of ids does the work. The
    fingerprint tells a repeat of the request from another request with the same key.
    """

    id: str
    fingerprint: str

    @classmethod
    def of(cls, user: str, key: str, request: object) -> Self:
        """Identify a user's `request`, which is anything that JSON can hold."""
        return cls(_digest([user, key])[:_KEYED_ID_DIGITS], _digest(request))


def submit(
    database: Database,
    version: Version,
    request: Request,
    lease_s: float = 0,
    kind: Kind = "plan",
    by: str | None = None,
    keyed: Keyed | None = None,
) -> Job:
    """Queue a job. With a lease, also claim it at once for the caller.

    If a `keyed` request has made a job already, return that job instead.
    """
    job = {
        **(keyed._asdict() if keyed else {"id": secrets.token_hex(5)}),
        **version.stamp,
        "request": dumps(request),
        "kind": kind,
        **({"by": by} if by else {}),
        **(_claimed(1) if lease_s else {"state": "queued", "attempts": 0, "holder": _NOBODY}),
    }
    stored = database.write("create_job", job=job, wait_ms=_ms(lease_s))
    if stored and job.items() <= stored[0]["job"].items():
        return _job(stored[0])
    if not keyed:  # the random id was taken
        return submit(database, version, request, lease_s, kind, by)
    if made := made_by(database, keyed):
        return made
    raise ConflictError(
        f"this Idempotency-Key made plan {keyed.id}, whose model has been deleted: use a new key"
    )


def made_by(database: Database, keyed: Keyed) -> Job | None:
    """Return the job that a request has made, if any. Refuse a key that another request used."""
    job = next(map(_job, database.read("find_job", id=keyed.id)), None)
    if job and job.fingerprint != keyed.fingerprint:
        raise InputError(
            f"this Idempotency-Key made job {job.id} from a different request: use a new key"
        )
    return job


def claim(database: Database, lease_s: float) -> Job | None:
    """Claim the oldest plan that is due, or else the oldest screening, or else return None.

    A due job that has used all its attempts is marked as failed instead.
    """
    while due := database.read("due_jobs"):
        for job in map(_job, due):
            if job.attempts >= MOST_ATTEMPTS:
                lost = f"its worker was lost, on the last of {job.attempts} attempts"
                _change(database, job, {"state": "failed", "error": lost}, None, if_due=True)
            elif won := _change(database, job, _claimed(job.attempts + 1), lease_s, if_due=True):
                return won
    return None


def renew(database: Database, job: Job, lease_s: float, progress: str | None = None) -> bool:
    """Extend a job's lease and record its progress. Return False if this holder has lost it."""
    return bool(_change(database, job, {"progress": progress}, lease_s))


def finish(transaction: Transaction, job: Job, rows: int | None = None) -> bool:
    """Mark a job as done. Return False if it has ended already or has another holder."""
    changes = {"state": "done", "error": None, "progress": None, "rows": rows}
    return bool(transaction.run("change_job", **_parameters(job, changes)))


def fail(database: Database, job: Job, reason: str) -> None:
    _change(database, job, {"state": "failed", "error": reason}, None)


def retry(database: Database, job: Job, reason: str) -> None:
    """Queue a job again after a fault that may pass, or fail it after its last attempt.

    The delay doubles with each attempt.
    """
    if job.attempts >= MOST_ATTEMPTS:
        fail(database, job, f"{reason} (on the last of {job.attempts} attempts)")
    else:
        changes = {"state": "queued", "holder": _NOBODY, "error": reason}
        _change(database, job, changes, 2**job.attempts / 8)


def release(database: Database, job: Job) -> None:
    """Put a job back in the queue, without counting the attempt."""
    changes = {"state": "queued", "holder": _NOBODY, "attempts": job.attempts - 1}
    _change(database, job, changes, 0)


def cancel(database: Database, id: str) -> Job:
    """Cancel a job, whoever holds it. Raise `ConflictError` if it is done or has failed."""
    job = find(database, id)
    parameters = _parameters(job, {"state": "cancelled"}) | {"holder": None}
    database.write("change_job", **parameters)
    if (job := find(database, id)).state != "cancelled":
        raise ConflictError(f"job {job.id} cannot be cancelled: it has ended as {job.state}")
    return job


def find(database: Database, id: str) -> Job:
    if not (found := database.read("find_job", id=id.strip().lower())):
        raise NotFoundError(f"no job or plan '{id}': 'gtadb jobs' lists them")
    return _job(found[0])


def latest(
    database: Database, model: str | None, limit: int, skip: int = 0, kind: Kind | None = None
) -> list[Job]:
    """Return the jobs of one model or of all, newest first."""
    found = database.read("list_jobs", limit=limit, skip=skip, kind=kind, **scope(database, model))
    return list(map(_job, found))


def count_open(database: Database) -> int:
    """Return the number of jobs that are queued or running."""
    return int(database.read("count_open_jobs", patience_ms=0)[0]["count"])


def lack_a_worker(database: Database) -> bool:
    """Return whether a job has waited for some seconds while no job is running."""
    patience_s = _PATIENCE_S + _ROUND_TRIPS_TO_CLAIM * database.round_trip_s
    [row] = database.read("count_open_jobs", patience_ms=_ms(patience_s))
    return bool(row["overdue"]) and not row["held"]


def is_a_plan_waiting(database: Database) -> bool:
    """Return whether a plan has been due for longer than an idle worker takes to claim it."""
    patience_s = _PLAN_PATIENCE_S + _ROUND_TRIPS_TO_CLAIM * database.round_trip_s
    return bool(database.read("find_waiting_plan", patience_ms=_ms(patience_s)))


def _claimed(attempts: int) -> Row:
    holder = f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(4)}"
    return {"state": "running", "attempts": attempts, "holder": holder}


def _change(
    database: Database, job: Job, changes: Row, wait_s: float | None, if_due: bool = False
) -> Job | None:
    """Change a job that this holder still has, and return it, or else return None.

    The job is due again after `wait_s`. A wait of None ends it.
    """
    changed = database.write("change_job", **_parameters(job, changes, wait_s, if_due))
    return _job(changed[0]) if changed else None


def _parameters(job: Job, changes: Row, wait_s: float | None = None, if_due: bool = False) -> Row:
    wait_ms = None if wait_s is None else _ms(wait_s)
    whose = {"id": job.id, "holder": job.holder, "if_due": if_due}
    return whose | {"changes": changes, "wait_ms": wait_ms}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _ms(seconds: float) -> int:
    return round(seconds * 1000)


def _job(row: Row) -> Job:
    stored = {field.name: row["job"].get(field.name) for field in fields(Job)}
    return Job(**{name: value for name, value in stored.items() if value is not None})
