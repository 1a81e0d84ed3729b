"""What the database keeps of a base case, so that a plan can leave a connected model out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from gtadb.model.figures import Figures
from gtadb.model.options import VMAX, VMIN, Options
from gtadb.model.plan import Unserved

RULES = 2
"""The edition of the rules. It rises with any change that can alter a base case."""


@dataclass(frozen=True, slots=True)
class StoredFigures:
    """The figures of a base case: by default, and under each of its missions and ratings.

    This is a stored format, so a new field needs a default.
    """

    figures: Figures
    missions: dict[str, Figures]
    ratings: dict[str, Figures]
    voltages: tuple[float, float] | None  # the lowest and highest across any load, per unit
    rules: int = 1  # the edition under which it was solved

    def under(self, options: Options) -> Figures | None:
        """Return the figures, or None if newer rules or other voltage limits could change them."""
        if self.rules != RULES:
            return None
        if self.voltages and (options.vmin, options.vmax) != (VMIN, VMAX):
            low, high = self.voltages
            if low < max(options.vmin, VMIN) or high > min(options.vmax, VMAX):
                return None
        rated = self.ratings.get(options.rating, self.figures)
        figures = self.missions.get(options.mission or "", self.figures)
        return replace(figures, highest_loading=rated.highest_loading, already=rated.already)


@dataclass(frozen=True, slots=True, kw_only=True)
class SolvedModel:
    """The results that are stored with a connected model, by position within it.

    Only a model with no failure, and no load that a plan could restore, has a `baseline`.
    """

    normal: Sequence[bool]  # has service with no failure at all
    served: Sequence[bool]  # has service once the recorded failures are isolated
    flows: Mapping[int, float]  # in that isolated state, for the systems that converge
    baseline: StoredFigures | None = None
    unserved: Mapping[str, Unserved] = field(default_factory=dict)  # by id, with a baseline
