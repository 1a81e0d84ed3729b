"""What a job is asked to plan, in the model's own ids and names."""

from __future__ import annotations

from dataclasses import dataclass, replace

from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.model.scenario import Scenario
from gtadb.model.screening import Terms

EDITED = "edited"  # the algorithm of a plan whose steps a user gave


@dataclass(frozen=True, slots=True, kw_only=True)
class Request(Terms):
    """A stored format: a field may be added with a default."""

    islands: tuple[int, ...]  # those that hold what has failed, or what its steps move
    time_limit: float | None = None
    alternatives: bool = False
    steps: tuple[Step, ...] | None = None  # a user's own, to check in place of a search
    based_on: str | None = None  # the plan that those were edited from

    def scenario(self, network: Network) -> Scenario:
        """In the model, or in some of its islands, which may lack a lock, mission or rating."""
        named = (network.position(id) for id in self.lock if network.has_id(id))
        return replace(
            Scenario.of(
                network, self.fail, vmin=self.vmin, vmax=self.vmax, pmin=self.pmin, pmax=self.pmax
            ),
            locked=frozenset(named),
            three_phase=self.three_phase,
            mission=self.mission,
            rating=self.rating,
        )
