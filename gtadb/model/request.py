"""The request that says what a stored job must plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.plan import AUTOMATIC_ONLY, WITHOUT, Plan, Step
from gtadb.model.scenario import Scenario

EDITED = "edited"  # the algorithm of a plan whose steps a user gave


@dataclass(frozen=True, slots=True, kw_only=True)
class Request(Options):
    """The options of a job, already checked and in the model's own ids and names.

    This is a stored format, so a new field needs a default.
    """

    islands: tuple[int, ...]  # the connected models of the failures, the work and the steps
    steps: tuple[Step, ...] | None = None  # a user's own steps, to check in place of a search
    based_on: str | None = None  # the plan that those steps were edited from
    automatic_only: bool = False  # whether the steps may move only automatic switches

    @property
    def options(self) -> Options:
        """The options alone, without the fields that only a job has."""
        return Options(**{field.name: getattr(self, field.name) for field in fields(Options)})

    def scenario(self, network: Network) -> Scenario:
        """Return the scenario that the request describes in a model, or in a piece of one.

        A piece may lack a locked switch, the mission or the rating, and that is not an error.
        """
        locked = frozenset(network.position(id) for id in self.lock if network.has_id(id))
        found = Scenario.of(network, Options.of(self.fail, work_on=self.work_on))
        found = replace(found, options=self.options, locked=locked | found.locked)
        return found.automatic_only(network) if self.automatic_only else found

    def restricted(self, alternative: str | None) -> Request:
        """Return the request that an alternative answers, given its `Plan.alternative`.

        "Fewer operations" forbids no step, so it adds no restriction.
        """
        if alternative is None:
            return self
        tie = (alternative.removeprefix(WITHOUT),) if alternative.startswith(WITHOUT) else ()
        only = alternative == AUTOMATIC_ONLY
        return replace(self, stages=1, lock=(*self.lock, *tie), automatic_only=only)

    def for_steps(self, plan: Plan, steps: Sequence[Step]) -> Request:
        """Return the request under which to judge a user's steps, given this request's plan.

        Steps that are those of one of its alternatives keep that alternative's restriction.
        """
        moves = [(step.action, step.component) for step in steps]
        for other in plan.alternatives:
            if moves == [(step.action, step.component) for step in other.steps]:
                return self.restricted(other.alternative)
        return self
