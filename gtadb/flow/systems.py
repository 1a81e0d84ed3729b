"""Chooses each system's solver from the data that it has."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from gtadb.flow.capacity.solver import CapacitySolver
from gtadb.flow.solver import Solver
from gtadb.model.collector import collector_paused
from gtadb.model.network import Network


class Solvers(Mapping[str, Solver]):
    """A solver for each system, built when first asked for. Get it through `network.derived`."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # A part of a model may hold some of a system but none of its sources, and then no flow.
        sources = [component for component in network if component.is_source]
        self._electrical = {source.system for source in sources if source.electrical}
        self.pressurised = tuple(dict.fromkeys(s.system for s in sources if s.hydraulic))
        """The systems in which being joined to a source is not enough for service."""
        self.physical = self._electrical.union(self.pressurised)
        self.unphysical = tuple(s for s in network.systems if s not in self.physical)
        self._built: dict[str, Solver] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._network.systems)

    def __len__(self) -> int:
        return len(self._network.systems)

    def __getitem__(self, system: str) -> Solver:
        if system not in self._built:
            with collector_paused():
                self._built[system] = self._build(system)
        return self._built[system]

    def _build(self, system: str) -> Solver:
        if system in self._electrical:
            from gtadb.flow.electric.sweep import SweepSolver

            return SweepSolver(self._network, system)
        if system in self.pressurised:
            from gtadb.flow.water.solver import WaterSolver

            return WaterSolver(self._network, system)
        return CapacitySolver(self._network, system)
