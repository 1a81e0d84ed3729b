"""One electric system as arrays."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.kernels import Band, Complex, Indices, Supply
from gtadb.flow.electric.legs import Legs
from gtadb.flow.electric.matrix import Entries, Matrix
from gtadb.flow.electric.numbering import Numbering
from gtadb.flow.solver import Floats, Mask
from gtadb.graph.incidence import Conductors, Incidence, Numbers, ranges
from gtadb.graph.skeleton import Skeleton
from gtadb.model.electrical import Branch, Draw
from gtadb.model.errors import InputError
from gtadb.model.network import Network

_ROWS_AT_ONCE = 8192  # so that assembly needs little memory, and stays in the cache


class Circuit:
    """The admittance matrix, its branches and its legs.

    Each conductor of each branch is a *row*. A state gives every row a scale: 0 for an open
    switch, one over the ratio for a tapped winding, and the root of the share of a capacitor in.
    """

    def __init__(self, network: Network, system: str) -> None:
        self.branches, draws = _data(network, system)
        self.controlled = {p: b for p, b in self.branches.items() if b.regulator or b.bank}
        is_branch = np.zeros(len(network), bool)
        is_branch[list(self.branches)] = True
        skeleton = network.derived(Skeleton)
        changing = is_branch & (skeleton.part_array < skeleton.elements.stop)
        switched = changing.copy()
        changing[list(self.controlled)] = True
        self.numbering = Numbering(network, system, self.branches, changing)
        self.legs = Legs(network, draws, self.numbering)
        self._lay_out_rows(network, is_branch)
        self._link_rows = np.flatnonzero(switched[self.owner])
        self._links = self.owner[self._link_rows]
        self.source_rows = np.flatnonzero(self.emf).astype(np.uint32)
        self._assemble(changing[self.owner])
        earthed = np.zeros(self.numbering.ground + 1, complex)
        self._shorted = -self.currents(self.source_rows, np.ones(len(self.owner)), earthed)
        self._supplied = self.conductor[self.source_rows] - np.uint32(self.numbering.idle)

    def rows(self, position: int, terminal: int | None = None) -> range:
        """The rows of a branch, or of one of its terminals."""
        first = int(np.searchsorted(self.owner, position))
        widths = list(map(len, self.branches[position].terminals))
        if terminal is None:
            return range(first, first + sum(widths))
        return range(first + sum(widths[:terminal]), first + sum(widths[: terminal + 1]))

    def scale(self, active: Mask) -> Floats:
        """The scales of a state, with its controls where the model has them."""
        scale = np.ones(len(self.owner))
        scale[self._link_rows] = active[self._links]
        return scale

    def supply(self, scale: Floats) -> Supply:
        """What the sources drive into conductors that are at zero volts."""
        return Supply(self._supplied, self._shorted * scale[self.source_rows])

    def core(self, scale: Floats) -> Band:
        """The core of the matrix, folded for these scales."""
        return self.matrix.core(scale[self._changing[0]] * scale[self._changing[1]])

    def currents(self, rows: Indices, scale: Floats, volts: Complex) -> Complex:
        currents = np.empty(len(rows), complex)
        branches = (self._spans, self.conductor, self._admittance, self.emf)
        run(2 * len(rows), kernels.meter, rows, *branches, scale, volts, currents)
        return currents

    def _lay_out_rows(self, network: Network, is_branch: Mask) -> None:
        conductors, branches = network.derived(Conductors), self.branches.values()
        rows = np.flatnonzero(is_branch[conductors.owner])
        number, self.owner = conductors.number[rows], conductors.owner[rows]
        self.conductor = self.numbering.of(conductors.node[rows], number).astype(np.uint32)
        widths = np.bincount(self.owner, minlength=len(network))
        last, width = widths.cumsum()[self.owner], widths[self.owner]
        spans = np.column_stack([last - width, last, width.cumsum() - width])
        self._spans = spans.astype(np.uint32)
        self._admittance = np.concatenate(
            [np.empty(0, complex), *(b.admittance for b in branches)], None
        )

        self.emf = np.zeros(len(rows), complex)
        for position, branch in self.branches.items():
            if branch.emf:
                self.emf[self.rows(position)] = branch.emf

        # What an ampere in each row counts for against its branch's capacity.
        weighed = {p: b for p, b in self.branches.items() if b.windings or b.rated_amps}
        owners = network.derived(Incidence).owner
        weights = np.ones(len(owners))
        weights[np.isin(owners, list(weighed))] = [w for b in weighed.values() for w in b.weights]
        windings = np.isin(self.owner, [p for p, branch in weighed.items() if branch.windings])
        weights = weights[conductors.terminal[rows]]
        counted = np.where(windings, conductors.is_phase[rows], number > 0) & (weights != 0)
        self.metered = np.flatnonzero(counted).astype(np.uint32)
        self.metered_weight, self.metered_owner = weights[counted], self.owner[counted]

    def _take_out_shunts(self) -> Entries:
        """A tapped winding's admittance to ground does not scale with its tap: stamp it apart."""
        rows, shunts = [], []
        for position, branch in self.controlled.items():
            if branch.regulator:
                winding = self.rows(position, branch.regulator.tap_terminal)
                for row in winding:
                    first, _, offset = self._spans[row].tolist()
                    start = offset + winding.start - first
                    shunts.append(self._admittance[start : start + len(winding)].sum())
                    self._admittance[offset + row - first] -= shunts[-1]
                    rows.append(row)
        conductors = self.conductor[rows].astype(np.intp)
        return Entries(conductors, conductors, np.array(shunts, complex))

    def _assemble(self, changing_rows: Mask) -> None:
        shunts = self._take_out_shunts()
        changing, *self._changing = self._entries(np.flatnonzero(changing_rows))
        self.matrix = Matrix(self.numbering, self._constant(~changing_rows, shunts), changing)

    def _constant(self, rows: Mask, shunts: Entries) -> Iterator[Entries]:
        for some in np.array_split(np.flatnonzero(rows), len(rows) // _ROWS_AT_ONCE + 1):
            yield self._entries(some)[0]
        # With its legs in it the matrix is near the answer from the start,
        # and a bus that only they ground is not left floating.
        plus, minus, nominal = self.legs.plus, self.legs.minus, self.legs.nominal
        for one, other in ((plus, minus), (minus, plus)):
            yield Entries(one, one, nominal)
            yield Entries(one, other, -nominal)
        yield shunts

    def _entries(self, rows: Numbers) -> tuple[Entries, Numbers, Numbers]:
        """The admittances of some rows, and the two rows that each of them joins."""
        first, last, offset = self._spans[rows].astype(np.intp).T
        values = self._admittance[ranges(offset, last - first)]
        kept = np.flatnonzero(values)
        rows, columns = rows.repeat(last - first)[kept], ranges(first, last - first)[kept]
        into, out_of = (self.conductor[each].astype(np.intp) for each in (rows, columns))
        return Entries(into, out_of, values[kept]), rows, columns


def _data(network: Network, system: str) -> tuple[dict[int, Branch], dict[int, Draw]]:
    """The branches and the draws of a system, by position."""
    branches, draws = {}, {}
    for position in network.derived(Incidence).members[system].tolist():
        component = network.components[position]
        if not component.nodes:
            continue
        if isinstance(component.electrical, Branch):
            branches[position] = component.electrical
        elif component.electrical:
            draws[position] = component.electrical
        else:
            raise InputError(f"{component.id} has no electrical data, as the rest of its system")
    return branches, draws
