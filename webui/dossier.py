"""Gathers a stored plan with everything that a reviewer needs beside it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gtadb.formats.export.plans import Origin
from gtadb.model.layers import concerns_tags
from gtadb.model.options import ALGORITHMS, DEFAULTS, RESTORE
from gtadb.model.plan import Plan
from gtadb.model.prose import Listed, own_warnings
from gtadb.model.request import Request
from gtadb.service import approving, status
from gtadb.service.approving import Rival
from gtadb.service.status import Judged, PlanStatus
from gtadb.service.stored_plans import StoredPlan
from gtadb.store.database import Database
from gtadb.store.models import Version
from gtadb.store.reviews import Review
from gtadb.store.step_log import LoggedStep

# The options of a scenario, in the order in which the pages list them.
_OUTAGE = (
    "task",
    "fail",
    "work_on",
    "lock",
    "mission",
    "stages",
    "three_phase",
    "make_before_break",
)
_LIMITS = ("rating", "vmin", "vmax", "pmin", "pmax")


@dataclass(frozen=True)
class Dossier(StoredPlan):
    """A stored plan with its record, and its status in the present state."""

    judged: Judged

    @classmethod
    def of(cls, database: Database, id: str) -> Dossier:
        judged = status.judged(database, id)
        return cls(**vars(judged.found), judged=judged)

    @property
    def reviews(self) -> Sequence[Review]:
        """The decisions on the plan, oldest first."""
        return self.judged.history.reviews

    @property
    def review(self) -> Review | None:
        """The latest decision on the plan, if there is one."""
        return self.reviews[-1] if self.reviews else None

    @property
    def log(self) -> Sequence[LoggedStep]:
        return self.judged.history.log

    @cached_property
    def status(self) -> PlanStatus:
        return self.judged.status()

    @cached_property
    def origin(self) -> Origin:
        return self.judged.origin()

    @property
    def new_warnings(self) -> list[Listed]:
        """The warnings of its status, with their lists in full."""
        return self.judged.warnings() if self.status.warnings else []

    def rivals(self, database: Database) -> list[Rival]:
        """Return the unfinished approved plans that an approval of this one must supersede."""
        return [r for r in approving.rivals(database.read, self.judged) if not r.is_in_place]

    @property
    def again(self) -> dict[str, Any]:
        """The task and options of a new plan from the present state, named as in the API.

        The first outcome of a step reports the failures that the plan assumed.
        """
        asked = replace(self.asked, fail=()) if self.log[1:] else self.judged.request
        return with_algorithm(asked)


def makes_before_breaking(task: str) -> bool:
    """Return whether a task moves load through parallels unless the user says otherwise."""
    return task != RESTORE


def options(asked: Request) -> dict[str, Any]:
    """Return a request's options that differ from the defaults, named as in the API."""
    given = {name: getattr(asked, name) for name in _OUTAGE + _LIMITS}
    usual = replace(DEFAULTS, make_before_break=makes_before_breaking(asked.task))
    return {name: value for name, value in given.items() if value != getattr(usual, name)}


def with_algorithm(asked: Request) -> dict[str, Any]:
    """Return the `options` of a request, and its algorithm if that is one that can be asked for."""
    return options(asked) | (
        {"algorithm": asked.algorithm} if asked.algorithm in ALGORITHMS else {}
    )


def plan_warnings(plan: Plan, version: Version) -> list[str]:
    """Return the warnings about a plan, and those about its model that say a tag does not bind."""
    own = (text for text in own_warnings(plan) if text not in version.warnings)
    return list(dict.fromkeys([*own, *filter(concerns_tags, plan.warnings)]))
