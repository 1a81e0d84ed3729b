"""Builds the solver that each system's descriptor names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pkgutil import resolve_name

from gtadb.flow.solver import Solver
from gtadb.model.collector import collector_paused
from gtadb.model.network import Network
from gtadb.model.rules import Rule
from gtadb.model.systems import BY_CAPACITY, physics_of


class Solvers(Mapping[str, Solver]):
    """The solver of each system, which is built when it is first asked for.

    Use `network.derived(Solvers)`, so that the solvers are kept with the network.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._built = network, dict[str, Solver]()
        # A piece of a model may hold some of a system but none of its sources, and so no flow.
        supplied = {c.system: kind for c in network if c.is_source and (kind := physics_of(c))}
        self._kinds = {system: supplied.get(system, BY_CAPACITY) for system in network.systems}
        self.pressurised = tuple(s for s in self if Rule.PRESSURE in self._kinds[s].limits)
        """The systems in which a load needs pressure, and not just a path to a source."""
        self.by_capacity = tuple(s for s in self if not self._kinds[s].is_physical)
        """The systems that are checked on capacity alone."""

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds)

    def __len__(self) -> int:
        return len(self._kinds)

    def __getitem__(self, system: str) -> Solver:
        if system not in self._built:
            with collector_paused():
                build = resolve_name(self._kinds[system].solver)
                self._built[system] = build(self._network, system)
        return self._built[system]
