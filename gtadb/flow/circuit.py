"""One electric system as arrays, with all that never changes already folded."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from gtadb.flow import kernels
from gtadb.flow.kernels import Complex, Floats, Indices
from gtadb.flow.legs import Legs
from gtadb.flow.ordering import fill, fold_order
from gtadb.flow.solver import Positions
from gtadb.graph.skeleton import is_link
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch
from gtadb.model.errors import InputError
from gtadb.model.network import Network

_ROUNDING = 1e-15  # a pivot this small beside its own terms is what their cancelling left


class Circuit:
    """The admittance matrix, its branches and its legs.

    Each conductor of each branch is a *row*. A state gives every row a scale: 0 for an open
    switch, one over the ratio for a tapped winding, and the root of the share of a capacitor in.
    """

    def __init__(self, network: Network, system: str) -> None:
        members = {p: c for p, c in enumerate(network) if c.system == system and c.nodes}
        for component in members.values():
            if component.electrical is None:
                raise InputError(
                    f"{component.id} has no electrical data, as the rest of its system"
                )
        self.branches = {
            p: c.electrical for p, c in members.items() if isinstance(c.electrical, Branch)
        }
        changing = {p for p, b in self.branches.items() if is_link(members[p]) or _controlled(b)}
        self.number, self.idle, self.core = _number(members, _busy(network, members), changing)
        self.ground = len(self.number)
        self.legs = Legs(members, self.number)
        self._lay_out_rows(members)
        self._assemble(np.isin(self.owner, list(changing)))

    def rows(self, position: int, terminal: int | None = None) -> range:
        """The rows of a branch, or of one of its terminals."""
        first, widths = self._first_row[position], list(map(len, self.branches[position].terminals))
        if terminal is None:
            return range(first, first + sum(widths))
        return range(first + sum(widths[:terminal]), first + sum(widths[: terminal + 1]))

    def refold(self, matrix: Complex, scale: Floats) -> None:
        """Fold the core of `matrix` afresh, for these scales."""
        tail = self.start[self.core]
        matrix[tail:] = self.matrix[tail:]
        kernels.stamp(matrix, *self._changing, scale)
        kernels.fold(matrix, self.start, self.other, self._noise, self.core, self.ground)

    def fill_in(self, matrix: Complex, volts: Complex) -> None:
        """Set the voltages of the idle conductors, which iterations leave out."""
        volts[: self.idle] = 0
        kernels.forward(matrix, self.start, self.other, volts, 0, self.idle)

    def currents(self, rows: Indices, scale: Floats, volts: Complex) -> Complex:
        return kernels.meter(
            rows, self._spans, self.conductor, self._admittance, self.emf, scale, volts
        )

    def _lay_out_rows(self, members: dict[int, Component]) -> None:
        conductors: list[int] = []
        metered: list[int] = []
        weights: list[float] = []
        self._first_row: dict[int, int] = {}
        for position, branch in self.branches.items():
            self._first_row[position] = len(conductors)
            ends = zip(members[position].nodes, branch.terminals, branch.weights, strict=True)
            for node, terminal, weight in ends:
                for n in terminal:
                    if n and weight and (n in PHASES or not branch.windings):
                        metered.append(len(conductors))
                        weights.append(weight)
                    conductors.append(self.number[node, n] if n else self.ground)
        self.conductor = np.array(conductors, np.uint32)
        self.metered = np.array(metered, np.uint32)
        self.metered_weight = np.array(weights)
        firsts = np.array([*self._first_row.values(), len(conductors)])
        widths = np.diff(firsts)
        self.owner: Positions = np.repeat(np.array(list(self.branches), np.intp), widths)
        self.metered_owner = self.owner[self.metered]
        first, width = np.repeat(firsts[:-1], widths), np.repeat(widths, widths)
        self._spans = np.column_stack([first, first + width, width.cumsum() - width])
        self._spans = self._spans.astype(np.uint32)
        self._admittance = np.concatenate(
            [np.empty(0, complex), *(b.admittance.ravel() for b in self.branches.values())]
        )
        self.emf = np.zeros(len(conductors), complex)
        for position, branch in self.branches.items():
            if branch.emf:
                self.emf[self.rows(position)] = branch.emf

    def _take_out_shunts(self) -> tuple[list[int], list[complex]]:
        """A tapped winding's admittance to ground does not scale with its tap: stamp it apart."""
        conductors, shunts = [], []
        for position, branch in self.branches.items():
            if branch.regulator:
                winding = self.rows(position, branch.regulator.tap_terminal)
                for row in winding:
                    first, _, offset = self._spans[row].tolist()
                    start = offset + winding.start - first
                    shunts.append(self._admittance[start : start + len(winding)].sum())
                    self._admittance[offset + row - first] -= shunts[-1]
                    conductors.append(self.conductor[row])
        return conductors, shunts

    def _assemble(self, changing_rows: Sequence[bool] | np.ndarray) -> None:
        shunted, shunts = self._take_out_shunts()
        first, last, offset = self._spans.astype(np.intp).T
        rows = np.repeat(np.arange(len(first)), last - first)
        columns = first[rows] + np.arange(len(rows)) - offset[rows]
        plus, minus, folded = (self.legs.table[name] for name in ("plus", "minus", "folded"))
        into = np.concatenate([self.conductor[rows], plus, minus, plus, minus, shunted])
        out_of = np.concatenate([self.conductor[columns], plus, minus, minus, plus, shunted])
        values = np.concatenate([self._admittance, folded, folded, -folded, -folded, shunts])
        into, out_of = into.astype(np.intp), out_of.astype(np.intp)
        entries = np.flatnonzero((into != self.ground) & (out_of != self.ground) & (values != 0))
        into, out_of, values = into[entries], out_of[entries], values[entries]

        size = self.ground
        keys = np.minimum(into, out_of) * size + np.maximum(into, out_of)
        earlier, later = np.divmod(np.unique(keys), size)
        pattern = fill(size, zip(earlier.tolist(), later.tolist(), strict=True))
        self.start = np.cumsum([0, *map(len, pattern)]).astype(np.uint32)
        self.other = np.fromiter(chain.from_iterable(pattern), np.uint32)
        stored = np.repeat(np.arange(size), np.diff(self.start)) * size + self.other
        slots = (2 * np.searchsorted(stored, keys) + (into < out_of)).astype(np.uint32)

        changes = np.zeros(len(entries), bool)
        of_branches = entries < len(rows)
        changes[of_branches] = np.asarray(changing_rows)[rows[entries[of_branches]]]
        pairs = np.column_stack([rows[entries[changes]], columns[entries[changes]]])
        self._changing = (slots[changes], values[changes], pairs.astype(np.uint32))
        own = (into == out_of) & ~changes
        self._noise = _ROUNDING * np.bincount(into[own], abs(values[own]), size).astype(float)
        self.matrix = np.zeros((len(stored), 2), complex)
        np.add.at(self.matrix.reshape(-1), slots[~changes], values[~changes])
        kernels.fold(self.matrix, self.start, self.other, self._noise, 0, self.core)


def _controlled(branch: Branch) -> bool:
    return bool(branch.regulator or branch.bank)


def _busy(network: Network, members: dict[int, Component]) -> set[str]:
    """The nodes at which something draws, gives or measures."""
    nodes: set[str] = set()
    for component in members.values():
        data = component.electrical
        if not isinstance(data, Branch):
            nodes.update(component.nodes)
        elif data.regulator and data.regulator.remote:
            nodes.add(data.regulator.remote[0])
        elif data.bank and data.bank.control:
            nodes.update(network[data.bank.control.watches].nodes)
    return nodes


def _number(
    members: dict[int, Component], busy: set[str], changing: set[int]
) -> tuple[dict[tuple[str, int], int], int, int]:
    """Number the conductors in the order of folding; say where the idle end and the core begins."""
    conductors: dict[str, set[int]] = {}
    for component in members.values():
        assert component.electrical
        for node, terminal in zip(component.nodes, component.electrical.terminals, strict=True):
            conductors.setdefault(node, set()).update(terminal)
    names = list(conductors)
    bus = {name: index for index, name in enumerate(names)}
    order, idle, fixed = fold_order(
        len(names),
        ([bus[node] for node in c.nodes] for c in members.values() if len(c.nodes) > 1),
        {bus[node] for node in busy if node in bus},
        {bus[node] for position in changing for node in members[position].nodes},
    )
    ordered = [[(names[b], n) for n in sorted(conductors[names[b]]) if n] for b in order]
    number = {conductor: k for k, conductor in enumerate(chain.from_iterable(ordered))}
    return number, sum(map(len, ordered[:idle])), sum(map(len, ordered[:fixed]))
