"""Says how far a stored plan has got, and whether it may go on (docs/guides/carrying-out.md).

A plan is always judged against the present state. The answer is kept until the model changes.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from cachetools import LRUCache, cached

from gtadb.formats.export.plans import Origin
from gtadb.model.audit import Audit
from gtadb.model.errors import ConvergenceError, InputError, NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.model.prose import Listed, draining
from gtadb.model.request import Request
from gtadb.model.rules import Rule
from gtadb.planning.remaining import Cause, Extent, judge, resume
from gtadb.planning.switching.stage import Progress
from gtadb.planning.switching.user_steps import moves_of
from gtadb.service import instructions, networks
from gtadb.service.history import OPEN, UNFINISHED, History, State
from gtadb.service.stored_plans import Comparison, StoredPlan, compare
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Version
from gtadb.store.step_log import LoggedStep

Verdict = Literal["holds", "stop"]

_WORDS = {
    "waiting": "not approved",
    "in progress": "approved",
    "expired": "approved",
    "failed": "ended by a failed step",
}
_NOT_CUT_OFF = (Rule.WORK_ZONE, Rule.ISOLATION)
_KEPT_CHECKS, _KEPT_LOADS = 256, 2_000_000


@dataclass(frozen=True, kw_only=True)
class PlanStatus:
    """How far a plan has got, and whether its remaining steps hold in the present state."""

    state: State
    verdict: Verdict | None  # None once the plan has ended
    causes: list[str]  # why it must stop
    warnings: list[str]  # what has come about since the plan was made, and does not stop it
    overridden: list[str]  # what its approver accepted although it fails the check
    may_be_overridden: bool  # whether an approval with an override would remove every cause
    may_be_carried_out: bool
    stale: bool  # whether anything other than its own steps has changed the model
    checked_on: int  # the number of the current version
    steps: int
    done: int
    instructed: bool  # whether the next step is waiting for its outcome
    in_place: int  # the first steps that are done, or that reports show as taken
    stamp: str  # the words for its sheet


class Recheck(NamedTuple):
    """The check of a plan's remaining steps. It has no audit if they could not be replayed."""

    audit: Audit | None
    causes: tuple[Cause, ...]


@dataclass(frozen=True)
class Judged:
    """A stored plan beside its history and the current version of its model."""

    database: Database
    found: StoredPlan
    now: Version
    history: History
    trusts_planner: bool = False  # whether to spare the pull for a radial plan that is not stale

    @classmethod
    def of(cls, database: Database, found: StoredPlan, trusts_planner: bool = False) -> Judged:
        """Read the history and the current version, as they were at one moment."""
        history = History.of(database.read, found.id)
        while True:
            now, before = models.find(database, found.version.model), history
            if (history := History.of(database.read, found.id)) == before:
                return cls(database, found, now, history, trusts_planner)

    @property
    def state(self) -> State:
        return self.history.state(len(self.found.plan.steps), self.found.version.id == self.now.id)

    @property
    def comparison(self) -> Comparison:
        """How the present state stands to the plan. Only an approved plan has steps of its own."""
        found = compare(self.database, self.found, self.now, self.history.done)
        is_unapproved = self.state in ("waiting", "rejected", "expired")
        return (
            found._replace(stale=self.found.version.id != self.now.id) if is_unapproved else found
        )

    @property
    def request(self) -> Request:
        """The plan's request as it applies now, without the failures that have been reported."""
        is_current = self.found.version.id == self.now.id
        return (
            self.found.asked
            if is_current
            else replace(self.found.asked, fail=self.comparison.unreported)
        )

    def extent(self, network: Network) -> Extent:
        return Extent.of(network, self.found.plan, self.found.asked.fail)

    def recheck(self, progress: Progress | None = None) -> Recheck:
        """Check the remaining steps in the present state."""
        return _recheck(self, progress)

    def causes(self) -> list[Cause]:
        """Return each reason to stop the plan, other than those that its approver overrode."""
        threats = filter(self._is_threatened_by, self._unanswered)
        causes = [Cause(instructions.in_words(entry), binding=True) for entry in threats]
        if self.trusts_planner and not (self.comparison.stale or self.found.plan.loops):
            return causes
        accepted = self.history.reviews[0].overrides if self.history.reviews else []
        return causes + [cause for cause in self.recheck().causes if cause.message not in accepted]

    def warnings(self) -> list[Listed]:
        """Return what a crew should know, and the plan itself cannot say.

        Of a completed plan, that is only whether its work zones and failures are still cut off.
        """
        plan, state = self.found.plan, self.state
        orders = self._unanswered if state in OPEN else ()
        found = [Listed(instructions.in_words(e)) for e in orders if not self._is_threatened_by(e)]
        has_isolated = state == "completed" and plan.task != RETURN_TO_NORMAL
        is_checked = self.comparison.stale and (state in OPEN or has_isolated)
        if not (is_checked and (audit := self.recheck().audit)):
            return found
        if state == "completed":
            return [Listed(v.message) for v in audit.violations if v.rule in _NOT_CUT_OFF]
        known = {*plan.warnings, *audit.model_warnings}
        known.update(str(draining(tank, plan.names)) for tank in plan.tanks)
        news = [*(draining(tank, plan.names) for tank in audit.tanks), *map(Listed, audit.warnings)]
        return found + [warning for warning in news if str(warning) not in known]

    @cached_property
    def _unanswered(self) -> list[LoggedStep]:
        return list(instructions.unanswered(self.database.read, self.now))

    def _is_threatened_by(self, order: LoggedStep) -> bool:
        """Return whether an unanswered order would turn on what the plan takes to stay off."""
        if order.state != "on" or order.component in (s.component for s in self.found.plan.steps):
            return False
        graph = networks.around(self.database, self.now, [*self.found.named, order.component])
        if graph is None:
            return True
        network = graph.network(self.database, self.now)
        return self.extent(network).touches(network, order.component)

    def status(self, warns: bool = True) -> PlanStatus:
        """Return the plan's status. Unless it `warns`, its warnings are left out."""
        state, (decisions, log), (in_place, stale, _) = self.state, self.history, self.comparison
        causes = self.causes() if state in OPEN else []
        if state == "expired":
            causes = [Cause("the model has changed since the plan was approved", binding=True)]
        verdict: Verdict | None = "stop" if causes else "holds" if state in OPEN else None
        overridden = decisions[0].overrides if decisions else []
        stamp = "approved" if state == "completed" and not log else _WORDS.get(state, state)
        stamp += " with an override" * bool(overridden and stamp == "approved")
        if causes:
            stamp = "STOP" + ", not approved" * (state == "waiting") + ", STALE" * stale
        elif stale and verdict:
            stamp += f", still holds on version {self.now.number}"
        return PlanStatus(
            state=state,
            verdict=verdict,
            causes=list(map(str, causes)),
            warnings=list(map(str, self.warnings())) if warns and not causes else [],
            overridden=overridden,
            may_be_overridden=bool(causes) and not any(cause.binding for cause in causes),
            may_be_carried_out=state in UNFINISHED and not causes,
            stale=stale,
            checked_on=self.now.number,
            steps=len(self.found.plan.steps),
            done=self.history.done,
            instructed=bool(log) and log[-1].status == "instructed",
            in_place=in_place,
            stamp=stamp,
        )

    def origin(self) -> Origin:
        """Return the plan's provenance and status, as an export records them."""
        found, status, (decisions, log) = self.found, self.status(), self.history
        return Origin(
            found.version.model,
            found.version.number,
            found.id,
            status.stale,
            decisions[-1].to_dict() if decisions else None,
            found.asked,
            progress=vars(status),
            log=[entry.to_dict() for entry in log],
        )


def judged(database: Database, id: str, trusts_planner: bool = False) -> Judged:
    """Read a stored plan, to judge it against the present state."""
    return Judged.of(database, StoredPlan.of(database, id), trusts_planner)


def _weight(recheck: Recheck) -> int:
    loads = len(recheck.audit.served) + len(recheck.audit.unserved) if recheck.audit else 0
    return max(loads, _KEPT_LOADS // _KEPT_CHECKS)


@cached(
    LRUCache(_KEPT_LOADS, _weight),
    key=lambda each, progress: (each.found.id, each.now.cache_key, each.comparison),
    condition=threading.Condition(),
)
def _recheck(each: Judged, progress: Progress | None) -> Recheck:
    plan, (in_place, stale, _) = each.found.plan, each.comparison
    if each.now.components > networks.MOST_COMPONENTS and not stale:
        # The planner has judged these very steps, and so large a model is slow to pull.
        return Recheck(None, tuple(Cause(f"{loop[0]} closes a loop") for loop in plan.loops))
    if (graph := networks.around(each.database, each.now, each.found.named)) is None:
        cause = "the model has changed, and is too large to check the steps again"
        return Recheck(None, (Cause(cause, binding=True),))
    network = graph.network(each.database, each.now)
    if gone := [id for id in each.found.named if not network.has_id(id)]:
        return Recheck(None, (Cause(f"{gone[0]} is no longer in the model", binding=True),))
    try:
        moves_of(network, plan.steps)
    except InputError as error:
        return Recheck(None, (Cause(f"the model has changed at {error}", binding=True),))
    with graph.lock:
        try:
            resumed = resume(
                network, each.request.scenario(network), plan.steps, in_place, progress
            )
        except (ConvergenceError, NoSafeStateError) as error:
            return Recheck(None, (Cause(f"the steps cannot be checked: {error}", binding=True),))
        return Recheck(*judge(resumed, plan, each.extent(network), stale))
