"""The result of one search, before it is written up as a plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

from gtadb.planning.best.bounds import Claim
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.stage import Stage


@dataclass(frozen=True)
class Result:
    """The judged steps of one outage, in one stage or two.

    `check` is used to try further moves, to find out why a load is left without service.
    """

    stages: tuple[Stage, ...]
    check: Check
    claim: Claim | None = None  # only `best` makes a claim
    warnings: tuple[str, ...] = ()

    @property
    def study(self) -> Study:
        return self.check.study

    @property
    def end(self) -> CheckedState:
        return self.stages[-1].end

    @property
    def operations(self) -> int:
        return sum(stage.operations for stage in self.stages)

    @property
    def moved(self) -> int:
        return sum(stage.moved for stage in self.stages)

    @property
    def optimal(self) -> bool:
        return bool(self.claim and self.claim.optimal)

    @property
    def falls_short(self) -> bool:
        """Whether `best` left a load without service that switching could reach."""
        reachable, served = self.claim.reachable if self.claim else (), self.end.loads
        return any(x.part in reachable and x.position not in served for x in self.study.loads)

    def is_as_good_as(self, other: Result) -> bool:
        """Return whether this ranks as high as the result for a smaller study area.

        The other result is taken to serve what isolation alone does outside its own study area.
        """
        network, check = self.study.network, self.stages[0].start.check
        theirs = [network.position(component.id) for component in other.study.network]
        served = check.isolated.loads.difference(theirs).union(theirs[p] for p in other.end.loads)
        rank = self.study.rank(served, check.isolated.loads)
        return (check.rank(self.end), -self.moved) >= (rank, -other.moved)

    def unproven(self) -> Result:
        """Return the result with no claim except that no plan serves more than can be reached."""
        return replace(self, claim=self.claim and self.claim._replace(optimal=False, shares={}))
