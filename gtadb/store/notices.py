"""Keeps the outbox of notices for the webhook. Each is written with the change that it tells of.

Notices are written only while a sender has subscribed within the last week, and the sender drops
those that it could not deliver within a week. So the outbox never holds more than a week's notices.

A sender claims the oldest notice by putting off the time at which it is due. Other senders wait for
that notice, so they keep the order, and they take it over if the first sender dies.
"""

from __future__ import annotations

import json
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gtadb.model.prose import moment
from gtadb.store.database import Database, Row, Transaction

KEPT_DAYS = 7
MOST_REFUSALS = 5  # after which a notice stops holding up the later ones
_KEPT_MS = KEPT_DAYS * 24 * 3600 * 1000
_LONGEST_WAIT_S, _LONGEST_WAIT_IF_REFUSED_S = 60, 3600


@dataclass(frozen=True, kw_only=True)
class Notice:
    """A notice that a sender has claimed."""

    id: str
    event: str
    at: int  # milliseconds since 1970, on the database's clock
    data: str  # JSON
    attempts: int
    refusals: int

    def to_dict(self) -> dict[str, Any]:
        when = moment(self.at)
        return {"id": self.id, "event": self.event, "at": when, "data": json.loads(self.data)}


def add(transaction: Transaction, event: str, data: Mapping[str, object]) -> None:
    """Have the webhook told of an event if this transaction commits. JSON must hold the `data`."""
    id = f"{time.time_ns():016x}{secrets.token_hex(8)}"  # it orders the notices of a millisecond
    notice = {"id": id, "event": event, "data": json.dumps(dict(data))}
    transaction.run("create_notice", notice=notice)


def subscribe(database: Database) -> int:
    """Have notices written for another week. Drop those over a week old, and return how many."""
    database.write("subscribe", kept_ms=_KEPT_MS)
    return sum(row["count"] for row in database.write("drop_old_notices", kept_ms=_KEPT_MS))


def claim(database: Database, lease_s: float) -> Notice | None:
    """Claim the next notice. Return None if there is none, or if it is waiting or being sent."""
    found = database.read("next_notice", most_refusals=MOST_REFUSALS)
    if not (found and found[0]["is_due"]):
        return None
    id, attempts = found[0]["id"], found[0]["attempts"]
    return _change(database, id, attempts, {"attempts": attempts + 1}, lease_s, if_due=True)


def remove(database: Database, notice: Notice) -> None:
    database.write("delete_notice", id=notice.id)


def retry(database: Database, notice: Notice, refused: bool) -> None:
    """Put a notice off after a failed attempt. The delay doubles with each attempt, up to a limit.

    It was `refused` if the receiver is working but did not accept it.
    """
    refusals = notice.refusals + refused
    longest_s = _LONGEST_WAIT_S if refusals < MOST_REFUSALS else _LONGEST_WAIT_IF_REFUSED_S
    wait_s = min(2 ** (notice.attempts - 1), longest_s)
    _change(database, notice.id, notice.attempts, {"refusals": refusals}, wait_s)


def _change(
    database: Database, id: str, attempts: int, changes: Row, wait_s: float, if_due: bool = False
) -> Notice | None:
    whose = {"id": id, "attempts": attempts, "if_due": if_due}
    changed = database.write(
        "change_notice", changes=changes, wait_ms=round(wait_s * 1000), **whose
    )
    return Notice(**changed[0]) if changed else None
