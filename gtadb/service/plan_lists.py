"""Lists plans with their statuses, and checks again only as many as a list can afford to."""

from __future__ import annotations

import time
from functools import cache
from typing import Any

from gtadb.model.errors import NotFoundError
from gtadb.service.history import OPEN, UNFINISHED, History
from gtadb.service.status import judged
from gtadb.store import models, plans, reviews, step_log
from gtadb.store.database import Database, Row

_CHECKED_IN_A_LIST = 10  # of the stale plans that are not being carried out
_RECENT_PLANS, _RECENT_S = 20, 24 * 3600


def latest(database: Database, model: str | None, limit: int, skip: int = 0) -> list[Row]:
    """Return a summary of each plan with its status, newest first."""
    return _with_status(database, plans.latest(database, model, limit, skip), _CHECKED_IN_A_LIST)


def open_plans(database: Database, model: str | None) -> list[Row]:
    """Return the summaries of the unfinished approved plans, and then of those that are waiting.

    A waiting plan is left out if it is over a day old, or if nothing is left of its steps.
    """
    ids = reviews.unfinished(database.read, models.scope(database, model)["key"])
    recent = plans.latest(database, model, _RECENT_PLANS)
    since = (time.time() - _RECENT_S) * 1000
    rows = plans.latest(database, model, len(ids), ids=ids) if ids else []
    rows += (row for row in recent if not row["decision"] and row["made"] > since)
    return [
        row
        for row in _with_status(database, rows, _RECENT_PLANS)
        if row["state"] in UNFINISHED
        or (row["state"] == "waiting" and row["in_place"] < row["steps"])
    ]


def _with_status(database: Database, rows: list[Row], most_checked: int) -> list[Row]:
    """Add the status to each summary. Only the first of the stale plans are checked again.

    A plan that is being carried out is always checked, and so is one that leaves a loop.
    """
    ids = [row["id"] for row in rows]
    decisions, logs = reviews.of_plans(database.read, ids), step_log.of_plans(database.read, ids)

    @cache
    def has_orders(model: str) -> bool:
        return bool(reviews.with_unanswered(database.read, models.key_of(model)))

    for row in rows:
        history = History(decisions[row["id"]], logs[row["id"]])
        state = history.state(row["steps"], not row["stale"])
        is_sound = state in OPEN and not row["stale"]
        known: dict[str, Any] = {
            "state": state,
            "verdict": "holds" if is_sound else "stop" if state == "expired" else None,
            "causes": [],
            "done": history.done,
            "in_place": history.done,
            "stale": row["stale"],
        }
        is_in_doubt = (
            row["stale"]
            or row["algorithm"] == "cotree"
            or state in UNFINISHED
            or has_orders(row["model"])
        )
        if is_in_doubt and (state in UNFINISHED or (most_checked := most_checked - 1) >= 0):
            try:
                status = judged(database, row["id"], trusts_planner=True).status(warns=False)
                known = {name: getattr(status, name) for name in known}
            except NotFoundError:  # it has been pruned or deleted meanwhile
                known["verdict"] = None
        elif is_in_doubt and is_sound:
            known["verdict"] = None
        row |= known | {"decision": history.reviews[-1].decision if history.reviews else None}
    return rows
