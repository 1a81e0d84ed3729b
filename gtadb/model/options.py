"""The options of a plan, as the user gives them. Every interface passes on this one record."""

from __future__ import annotations

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from gtadb.model.errors import InputError

ALGORITHMS = ("from-loads", "from-sources", "hybrid", "cotree", "daop", "best")
DEFAULT_ALGORITHM = "best"
TASKS = RESTORE, PLANNED_OUTAGE, RETURN_TO_NORMAL = "restore", "planned-outage", "return-to-normal"
EMERGENCY = "emergency"
VMIN, VMAX = 0.90, 1.10
PMAX = 100.0  # metres of head

Ids = str | Iterable[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """The arguments of `gtadb.restore` that decide the plan, with components named by id.

    Jobs store these fields under their names, so a new field needs a default.
    """

    fail: tuple[str, ...]
    algorithm: str
    stages: int
    lock: tuple[str, ...]
    three_phase: bool
    mission: str | None
    rating: str
    vmin: float
    vmax: float
    pmin: float | None  # metres of head; None stands for the model's own minimum
    pmax: float = PMAX
    time_limit: float | None = None
    alternatives: bool = False
    task: str = RESTORE
    work_on: tuple[str, ...] = ()  # what a planned outage makes work zones of
    make_before_break: bool = False

    @staticmethod
    def of(fail: Ids = (), lock: Ids = (), work_on: Ids = (), **others: Any) -> Options:
        """Check the given options, and fill in the defaults of the rest."""
        options = replace(
            DEFAULTS, fail=names(fail), lock=names(lock), work_on=names(work_on), **others
        )
        options._check()
        return options

    @staticmethod
    def among(arguments: Mapping[str, Any]) -> Options:
        """Pick the options out of a function's arguments by their names, and check them."""
        return Options.of(
            **{f.name: arguments[f.name] for f in fields(Options) if f.name in arguments}
        )

    def _check(self) -> None:
        algorithm, seconds, vmin, vmax = self.algorithm, self.time_limit, self.vmin, self.vmax
        if algorithm not in ALGORITHMS:
            choices = ", ".join(ALGORITHMS)
            raise InputError(f"unknown algorithm '{algorithm}': choose from {choices}")
        if self.task not in TASKS:
            raise InputError(f"unknown task '{self.task}': choose from {', '.join(TASKS)}")
        if self.task == PLANNED_OUTAGE and not self.work_on:
            raise InputError("a planned outage needs the id of what is to be worked on")
        if self.task != RESTORE and self.stages != 1:
            raise InputError("only a restoration can have two stages")
        if self.task == RETURN_TO_NORMAL and (self.work_on or self.alternatives):
            raise InputError("a return to normal has no alternatives, and nothing to work on")
        if self.stages not in (1, 2):
            raise InputError(f"a plan has 1 or 2 stages, not {self.stages}")
        if not (0 <= vmin < vmax < math.inf):
            raise InputError(f"vmin must be from 0 up to vmax, per unit: got {vmin} and {vmax}")
        if self.pmin is not None and not (0 <= self.pmin < math.inf):
            raise InputError(f"pmin must be a number of metres, not negative: got {self.pmin}")
        if not 0 < self.pmax < math.inf:
            raise InputError(f"pmax must be a number of metres, more than 0: got {self.pmax}")
        if algorithm != "best" and (seconds is not None or self.alternatives):
            raise InputError(f"a time limit and alternatives are for 'best', not '{algorithm}'")
        if seconds is not None and not 0 < seconds < math.inf:
            raise InputError(f"a time limit is some seconds, more than 0: got {seconds}")


DEFAULTS = Options(
    fail=(),
    algorithm=DEFAULT_ALGORITHM,
    stages=1,
    lock=(),
    three_phase=False,
    mission=None,
    rating=EMERGENCY,
    vmin=VMIN,
    vmax=VMAX,
    pmin=None,
)


def names(given: Ids) -> tuple[str, ...]:
    """Accept one id or several, and return them as a tuple."""
    return (given,) if isinstance(given, str) else tuple(given)


def one_of(what: str, name: str, known: Collection[str]) -> str:
    """Return a mission's or rating's name as the model spells it, or raise `InputError`."""
    for candidate in known:
        if candidate.casefold() == name.strip().casefold():
            return candidate
    nearest = difflib.get_close_matches(name, sorted(known), n=8, cutoff=0)
    raise InputError(f"unknown {what} '{name}': the model has {', '.join(nearest) or 'none'}")
