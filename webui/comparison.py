"""Compares a plan with its alternatives and with the other plans for the same task."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from gtadb.model.options import ALGORITHMS, RETURN_TO_NORMAL
from gtadb.model.plan import Plan
from gtadb.model.request import Request
from gtadb.store import jobs, plans
from gtadb.store.database import Database, Row

from .dossier import Dossier, options

_PAGE, _MOST_PLANS = 200, 13


class Column(NamedTuple):
    """A plan or an alternative, the dossier of the stored plan, and the request that it answers."""

    plan: Plan
    home: Dossier
    asked: Request


@dataclass(frozen=True)
class Comparison:
    """The data of the comparison page, which has a column for each plan or alternative."""

    columns: list[Column]
    levels: list[tuple[str, float]]  # system and priority, from the highest down
    # The most demand that any column serves, by mission, system and priority.
    most: dict[tuple[str | None, str, float], float]
    missing: list[str]  # the algorithms that have made no plan on this one's options
    left_out: list[str]  # the ids of the repeats, and of the plans for which there is no room


def compared(database: Database, first: Dossier) -> Comparison:
    """Build the comparison for a plan. Plans with identical requests share one column.

    Every algorithm that has planned on the same options gets a column, however many plans follow.
    """
    rows = sorted(_same_task(database, first), key=lambda row: row["decision"] != "approved")
    distinct = {replace(first.asked, based_on=None): first.id}
    for row in rows:
        distinct.setdefault(
            replace(jobs.find(database, row["id"]).asks(), based_on=None), row["id"]
        )
    by_algorithm: dict[str, str] = {}
    for asked, id in distinct.items():
        if options(asked) == options(first.asked):
            by_algorithm.setdefault(asked.algorithm, id)
    shown = list(dict.fromkeys([*by_algorithm.values(), *distinct.values()]))[:_MOST_PLANS]
    columns = [
        Column(plan, home, home.asked.restricted(plan.alternative))
        for home in (first, *(Dossier.of(database, id) for id in shown[1:]))
        for plan in (home.plan, *home.plan.alternatives)
    ]

    most: dict[tuple[str | None, str, float], float] = {}
    for plan, _, asked in columns:
        for total in plan.totals:
            level = asked.mission, total.system, total.priority
            most[level] = max(most.get(level, -math.inf), total.demand_served)
    levels = sorted(dict.fromkeys(level[1:] for level in most), key=lambda level: -level[1])

    offered = () if first.plan.task == RETURN_TO_NORMAL else ALGORITHMS
    missing = [name for name in offered if name not in by_algorithm]
    return Comparison(
        columns, levels, most, missing, [r["id"] for r in rows if r["id"] not in shown]
    )


def _same_task(database: Database, first: Dossier) -> Iterator[Row]:
    """Yield the other plans for the same task, failures, work and version, the newest first."""
    purpose = first.plan.task, {*first.plan.failed}, {*first.asked.work_on}
    for skip in count(0, _PAGE):
        rows = plans.latest(database, str(first.version), _PAGE, skip)
        for row in rows:
            if (
                row["id"] != first.id
                and (row["task"], {*row["failed"]}, {*row["work_on"]}) == purpose
            ):
                yield row
        if len(rows) < _PAGE:
            return
