"""A plan beside its alternatives, and the other plans for the same failures."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gtadb.api import ALGORITHMS
from gtadb.model.plan import Plan
from gtadb.store.database import Database

from .dossier import Dossier, options


@dataclass(frozen=True)
class Comparison:
    columns: list[tuple[Plan, Dossier]]  # an alternative stands with the plan that offers it
    levels: list[tuple[str, float]]  # system and priority, from the highest down
    most: dict[tuple[str | None, str, float], float]  # served in any column, by mission and level
    missing: list[str]  # the algorithms that have made no plan on this one's options


def compared(database: Database, first: Dossier) -> Comparison:
    """Of plans that were asked for in the same words, only one is shown."""
    distinct = {first.asked: first}
    for row in first.rivals(database):
        rival = Dossier.of(database, str(row["id"]))
        distinct.setdefault(rival.asked, rival)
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
    return Comparison(columns, levels, most, [name for name in ALGORITHMS if name not in made])
