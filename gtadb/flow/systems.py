"""Chooses each system's solver from the data that it has."""

from __future__ import annotations

from gtadb.flow.capacity import CapacitySolver
from gtadb.flow.solver import Solver
from gtadb.model.network import Network


def solvers(network: Network) -> dict[str, Solver]:
    """A solver for each system. Build them through `network.derived`."""
    physical = {component.system for component in network if component.electrical}
    hydraulic = {component.system for component in network if component.hydraulic}
    found: dict[str, Solver] = {}
    for system in network.systems:
        if system in physical:
            from gtadb.flow.sweep import SweepSolver

            found[system] = SweepSolver(network, system)
        elif system in hydraulic:
            from gtadb.flow.water import WaterSolver

            found[system] = WaterSolver(network, system)
        else:
            found[system] = CapacitySolver(network, system)
    return found
