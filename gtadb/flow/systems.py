"""Chooses each system's solver from the data that it has."""

from __future__ import annotations

from gtadb.flow.capacity import CapacitySolver
from gtadb.flow.solver import Solver
from gtadb.model.network import Network


def solvers(network: Network) -> dict[str, Solver]:
    """A solver for each system. Build them through `network.derived`."""
    physical = {component.system for component in network if component.electrical}
    found: dict[str, Solver] = {}
    for system in network.systems:
        if system in physical:
            from gtadb.flow.sweep import SweepSolver

            found[system] = SweepSolver(network, system)
        else:
            found[system] = CapacitySolver(network, system)
    return found
