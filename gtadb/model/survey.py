"""How an island stands before any plan: what lets a plan for another island leave it out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from gtadb.model.figures import Figures
from gtadb.model.plan import Unserved


@dataclass(frozen=True, slots=True)
class Baseline:
    """An island's figures: by default, and under each mission and rating that it names."""

    figures: Figures
    missions: dict[str, Figures]
    ratings: dict[str, Figures]

    def under(self, mission: str | None, rating: str) -> Figures:
        loading = self.ratings.get(rating, self.figures).highest_loading
        return replace(self.missions.get(mission or "", self.figures), highest_loading=loading)


@dataclass(frozen=True, slots=True, kw_only=True)
class Survey:
    """Components are given by their positions in the island.

    Only a *settled* island has a baseline: one with no failure, and no load that a plan could help.
    """

    normal: Sequence[bool]  # has service with no failure at all
    served: Sequence[bool]  # has service once the recorded failures are isolated
    live: Sequence[bool]  # meets a dependency then, as a load on a missing phase still does
    flows: Mapping[int, float]  # in that state, of the systems that converge
    baseline: Baseline | None = None
    unserved: Mapping[str, Unserved] = field(default_factory=dict)  # by id, if it is settled
