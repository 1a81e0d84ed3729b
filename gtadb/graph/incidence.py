"""Arrays that say which nodes and conductors each component touches."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain, count
from typing import cast

import numpy as np
from numpy.typing import NDArray

from gtadb.model.electrical import PHASES
from gtadb.model.errors import InputError
from gtadb.model.network import Network, Position

Numbers = NDArray[np.intp]


class Incidence:
    """The nodes of a network's components, as arrays with an entry for each terminal.

    A *terminal* is one end of a component. `node` gives each terminal's node, and `owner` gives the
    position of its component. The terminals of the component at position `p` start at `first[p]`.
    `members` holds the positions of each system's components.
    """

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
    """The conductors of the electric systems, as arrays with an entry for each at each terminal.

    The arrays give the conductor's `terminal`, `owner` and `node`, and its `number` at that node.
    """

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
        """An index that conductors share if they meet. It rises by node, and then by number."""


def marked(mask: NDArray[np.bool_]) -> list[Position]:
    """Return the positions at which a mask, with an entry for each component, is true."""
    return cast("list[Position]", np.flatnonzero(mask).tolist())


def runs(lengths: Numbers) -> tuple[Numbers, Numbers]:
    """Lay runs of the given lengths end to end.

    Return the index at which each run starts, followed by the total length, and the run that each
    item belongs to.
    """
    return np.concatenate([[0], lengths.cumsum()]), np.arange(len(lengths)).repeat(lengths)


def ranges(starts: Numbers, lengths: Numbers) -> Numbers:
    """Concatenate `range(start, start + length)` for each start and length."""
    found: Numbers = (starts - lengths.cumsum() + lengths).repeat(lengths)
    return found + np.arange(len(found))


def lowest_joined(size: int, a: Numbers, b: Numbers) -> Numbers:
    """Return, for each of `size` items, the lowest item to which the edges `a[i]`-`b[i]` join it.

    SciPy can label connected components too, but importing it takes longer than a small plan does.
    """
    lowest = np.arange(size)
    while (apart := a != b).any():
        a, b = a[apart], b[apart]
        np.minimum.at(lowest, np.maximum(a, b), np.minimum(a, b))
        while ((further := lowest[lowest]) != lowest).any():
            lowest = further
        a, b = lowest[a], lowest[b]
    return lowest
