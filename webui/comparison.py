"""Compares a plan with its alternatives and with the other plans for the same task."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gtadb.model.options import ALGORITHMS, RETURN_TO_NORMAL
from gtadb.model.plan import Plan
from gtadb.store.database import Database

from .dossier import Dossier, options


@dataclass(frozen=True)
class Comparison:
    """The data of the comparison page, which has a column for each plan or alternative."""

    columns: list[tuple[Plan, Dossier]]  # an alternative has the dossier of the plan that offers it
    levels: list[tuple[str, float]]  # system and priority, from the highest down
    # The most demand that any column serves, by mission, system and priority.
    most: dict[tuple[str | None, str, float], float]
    missing: list[str]  # the algorithms that have made no plan on this one's options


def compared(database: Database, first: Dossier) -> Comparison:
    """Build the comparison for a plan. Plans with identical requests share one column."""
    distinct = {first.asked: first}
    for row in first.other_plans(database):
        other = Dossier.of(database, str(row["id"]))
        distinct.setdefault(other.asked, other)
    columns = [
        (p, home) for home in distinct.values() for p in (home.plan, *home.plan.alternatives)
    ]

    most: dict[tuple[str | None, str, float], float] = {}
    for plan, home in columns:
        for total in plan.totals:
            level = home.asked.mission, total.system, total.priority
            most[level] = max(most.get(level, -math.inf), total.demand_served)
    levels = sorted(dict.fromkeys(level[1:] for level in most), key=lambda level: -level[1])

    made = {asked.algorithm for asked in distinct if options(asked) == options(first.asked)}
    offered = () if first.plan.task == RETURN_TO_NORMAL else ALGORITHMS
    return Comparison(columns, levels, most, [name for name in offered if name not in made])
