"""How an island stands before any plan: what lets a plan for another island leave it out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from gtadb.model.figures import Figures
from gtadb.model.plan import Unserved
from gtadb.model.request import Request
from gtadb.model.scenario import VMAX, VMIN

RULES = 2
"""The edition of the rules. It rises with any change that can alter how a network stands."""


@dataclass(frozen=True, slots=True)
class StoredFigures:
    """An island's figures: by default, and under each mission and rating that it names."""

    figures: Figures
    missions: dict[str, Figures]
    ratings: dict[str, Figures]
    voltages: tuple[float, float] | None  # the lowest and highest across any load, per unit
    rules: int = 1  # the edition under which it was solved

    def under(self, asked: Request) -> Figures | None:
        """None if that takes a solve, since newer rules or the limits asked could change them."""
        if self.rules != RULES:
            return None
        usual = (asked.vmin, asked.vmax) == (VMIN, VMAX)
        if self.voltages and not usual:
            low, high = self.voltages
            if low < max(asked.vmin, VMIN) or high > min(asked.vmax, VMAX):
                return None
        rated = self.ratings.get(asked.rating, self.figures)
        figures = self.missions.get(asked.mission or "", self.figures)
        return replace(figures, highest_loading=rated.highest_loading, already=rated.already)


@dataclass(frozen=True, slots=True, kw_only=True)
class SolvedModel:
    """Components are given by their positions in the island.

    Only a *settled* island has a baseline: one with no failure, and no load that a plan could help.
    """

    normal: Sequence[bool]  # has service with no failure at all
    served: Sequence[bool]  # has service once the recorded failures are isolated
    flows: Mapping[int, float]  # in that state, of the systems that converge
    baseline: StoredFigures | None = None
    unserved: Mapping[str, Unserved] = field(default_factory=dict)  # by id, if it is settled
