"""Which components touch which nodes and conductors, as arrays for what is prepared from them."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from gtadb.model.electrical import PHASES
from gtadb.model.errors import InputError
from gtadb.model.network import Network

Numbers = NDArray[np.intp]


class Incidence:
    """A *terminal* is one end of a component. Those of position `p` start at `first[p]`."""

    def __init__(self, network: Network) -> None:
        fresh = count().__next__
        numbers: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(fresh))
        self.node = np.array([numbers[c.system][n] for c in network for n in c.nodes], np.intp)
        self.numbers = {system: dict(nodes) for system, nodes in numbers.items()}
        """Each node's number, by system and name."""
        self.node_count = fresh()
        self.first, self.owner = runs(np.array([len(c.nodes) for c in network], np.intp))
        members = defaultdict(list)
        for position, component in enumerate(network):
            members[component.system].append(position)
        self.members = {system: np.array(found, np.intp) for system, found in members.items()}


class Conductors:
    """The conductors at each terminal of the electric systems, with their numbers at its node."""

    def __init__(self, network: Network) -> None:
        incidence, electric = network.derived(Incidence), network.electric_systems
        terminals: list[tuple[int, ...]] = []
        for c in network:
            if c.electrical and c.nodes:
                terminals += c.electrical.terminals
            else:
                terminals += [PHASES[: c.phases] if c.system in electric else ()] * len(c.nodes)
        if len(terminals) != len(incidence.node):
            odd = next(
                c for c in network if c.electrical and len(c.electrical.terminals) != len(c.nodes)
            )
            raise InputError(f"{odd.id} needs one node for each terminal in its electrical data")
        _, self.terminal = runs(np.fromiter(map(len, terminals), np.intp))
        self.number = np.fromiter(chain.from_iterable(terminals), np.intp)
        self.owner, self.node = incidence.owner[self.terminal], incidence.node[self.terminal]
        self.is_phase = (self.number >= PHASES[0]) & (self.number <= PHASES[-1])
        keys = self.node * (self.number.max(initial=0) + 1) + self.number
        _, self.place = np.unique(keys, return_inverse=True)
        """The same for those that meet, and rising by node and then by number."""


def runs(lengths: Numbers) -> tuple[Numbers, Numbers]:
    """For runs laid end to end: where each starts and the last ends, and each item's run."""
    return np.concatenate([[0], lengths.cumsum()]), np.arange(len(lengths)).repeat(lengths)


def ranges(starts: Numbers, lengths: Numbers) -> Numbers:
    """All of `range(start, start + length)`, end to end."""
    found: Numbers = (starts - lengths.cumsum() + lengths).repeat(lengths)
    return found + np.arange(len(found))


def lowest_joined(size: int, a: Numbers, b: Numbers) -> Numbers:
    """For each item, the lowest that the pairs `a`, `b` join it to.

    SciPy does this too, but takes longer to import than a small plan takes to make.
    """
    lowest = np.arange(size)
    while (apart := a != b).any():
        a, b = a[apart], b[apart]
        np.minimum.at(lowest, np.maximum(a, b), np.minimum(a, b))
        while ((further := lowest[lowest]) != lowest).any():
            lowest = further
        a, b = lowest[a], lowest[b]
    return lowest
