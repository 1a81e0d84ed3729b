"""The stored results of a base case, with which a plan can skip an unaffected connected model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.options import VMAX, VMIN, Options
from gtadb.model.plan import Unserved

RULES = 3
"""The edition of the rules. Raise it with any change that can alter a base case."""


@dataclass(frozen=True, slots=True)
class StoredFigures:
    """The figures of a base case, under the default options and under each mission and rating.

    This is a stored format, so a new field needs a default.
    """

    figures: Figures
    missions: dict[str, Figures]
    ratings: dict[str, Figures]
    voltages: tuple[float, float] | None  # the lowest and highest across any load, per unit
    rules: int = 1  # the edition of the rules under which the base case was solved

    def under(self, options: Options) -> Figures | None:
        """Return the figures that apply under the options.

        Return None if the rules have changed, or if the options' voltage limits could change the
        figures. The base case must then be solved again.
        """
        if self.rules != RULES:
            return None
        if self.voltages and (options.vmin, options.vmax) != (VMIN, VMAX):
            low, high = self.voltages
            if low < max(options.vmin, VMIN) or high > min(options.vmax, VMAX):
                return None
        rated = self.ratings.get(options.rating, self.figures)
        figures = self.missions.get(options.mission or "", self.figures)
        return replace(
            figures,
            highest_loading=rated.highest_loading,
            highest_spur_loading=rated.highest_spur_loading,
            already=rated.already,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class SolvedModel:
    """The results that are stored with a connected model, indexed by position within that model.

    A connected model has a `baseline` only if it is in its normal state and is settled.
    """

    normal: Sequence[bool]  # whether each component has service in the normal state
    intact: Sequence[bool]  # whether each has service as it is switched, with no failure at all
    served: Sequence[bool]  # whether each has service once the recorded failures are isolated
    flows: Mapping[int, float]  # in that isolated state, for the systems that converge
    usual: Network | None = None  # the network in its normal state, if it is in another
    baseline: StoredFigures | None = None
    unserved: Mapping[str, Unserved] = field(default_factory=dict)  # by id; only with a baseline
