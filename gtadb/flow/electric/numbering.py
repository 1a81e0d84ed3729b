"""The conductors of one electric system, numbered in the order of their elimination."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gtadb.flow.electric.ordering import elimination_order
from gtadb.flow.solver import Mask, Positions
from gtadb.graph.incidence import Conductors, Incidence, Numbers, ranges, runs
from gtadb.model.electrical import Branch
from gtadb.model.network import Network


class Numbering:
    """The index in the admittance matrix of each conductor at each node of a system.

    The conductors come in the three groups that `ordering.Order` describes. The passive ones end at
    the index `passive`, the fixed ones at `core`, and those of the core at `ground`, which is the
    index of ground itself. `changing` marks the branches that a switch or control can change.
    """

    def __init__(
        self, network: Network, system: str, branches: Mapping[int, Branch], changing: Mask
    ) -> None:
        self._incidence = incidence = network.derived(Incidence)
        self._nodes = incidence.numbers[system]
        self._bus = np.full(incidence.node_count, -1)  # -1 for a node of another system
        self._bus[list(self._nodes.values())] = np.arange(len(self._nodes))
        needed, moving = np.zeros((2, len(self._nodes)), bool)
        positions = np.array(list(branches), np.intp)
        draws = np.setdiff1d(incidence.members[system], positions, assume_unique=True)
        needed[self._buses(draws)] = True
        needed[self._sensed_or_sources(network, branches)] = True
        moving[self._buses(np.flatnonzero(changing))] = True
        order = elimination_order(*self._joined(positions), needed, moving)

        conductors = network.derived(Conductors)
        bus = self._bus[conductors.node]
        ours = (bus >= 0) & (conductors.number > 0)
        self._order, self._place = order, np.argsort(order.buses)
        self._span = int(conductors.number.max(initial=0)) + 1
        keys = np.sort(self._place[bus[ours]] * self._span + conductors.number[ours])
        self._keys = keys[np.diff(keys, prepend=-1) > 0]
        self._widths = widths = np.bincount(self._keys // self._span, minlength=len(needed))
        starts = runs(widths)[0]
        self.passive, self.core, self.ground = starts[[order.passive, order.core, -1]].tolist()

    def pattern(self) -> tuple[Numbers, Numbers]:
        """Return every pair of conductors that elimination may join, as two sorted arrays."""
        return self._order.pattern(self._widths)

    def of(self, nodes: Numbers, numbers: Numbers) -> Numbers:
        """Return the index of each numbered conductor at its node, or ground if it is absent."""
        keys = self._place[self._bus[nodes]] * self._span + numbers
        found = np.searchsorted(self._keys, keys)
        there = (np.append(self._keys, -1)[found] == keys) & (numbers < self._span)
        conductors: Numbers = np.where(there, found, self.ground)
        return conductors

    def at(self, node: str, numbers: tuple[int, ...]) -> list[int]:
        """Return the indices of the conductors with these numbers at one named node."""
        if node not in self._nodes:
            return [self.ground] * len(numbers)
        found: list[int] = self.of(np.array([self._nodes[node]]), np.array(numbers)).tolist()
        return found

    @cached_property
    def names(self) -> list[tuple[str, int]]:
        """List the node's name and the conductor's number there, for each index."""
        nodes, (places, numbers) = list(self._nodes), np.divmod(self._keys, self._span)
        buses = self._order.buses[places].tolist()
        return list(zip(map(nodes.__getitem__, buses), numbers.tolist(), strict=True))

    def _terminals(self, positions: Positions) -> Numbers:
        first = self._incidence.first
        return ranges(first[positions], first[positions + 1] - first[positions])

    def _buses(self, positions: Positions) -> Numbers:
        buses: Numbers = self._bus[self._incidence.node[self._terminals(positions)]]
        return buses

    def _joined(self, positions: Positions) -> tuple[Numbers, Numbers]:
        """Return every pair of buses that one of these components joins, as two arrays."""
        first, bus = self._incidence.first, self._bus[self._incidence.node]
        terminals = self._terminals(positions)
        later = first[self._incidence.owner[terminals] + 1] - terminals - 1
        return bus[terminals.repeat(later)], bus[ranges(terminals + 1, later)]

    def _sensed_or_sources(self, network: Network, branches: Mapping[int, Branch]) -> Numbers:
        """Return the buses that have a source, or that a control elsewhere measures."""
        nodes: list[str] = []
        for position, branch in branches.items():
            if branch.emf:
                nodes += network.components[position].nodes
            if branch.regulator and branch.regulator.remote:
                nodes.append(branch.regulator.remote[0])
            elif branch.bank and branch.bank.control:
                nodes += network[branch.bank.control.watches].nodes
        return self._bus[[self._nodes[node] for node in nodes if node in self._nodes]]
