"""The branches, loads and generators of one electric system, held as arrays."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.injections import Injections
from gtadb.flow.electric.kernels import Complex, Indices, SourceCurrents, Submatrix
from gtadb.flow.electric.matrix import Entries, Matrix
from gtadb.flow.electric.numbering import Numbering
from gtadb.flow.solver import Floats, Mask
from gtadb.graph.incidence import Conductors, Incidence, Numbers, ranges
from gtadb.graph.skeleton import Skeleton
from gtadb.model.electrical import Branch, Draw
from gtadb.model.errors import InputError
from gtadb.model.network import Network

_ROWS_AT_ONCE = 8192  # assembly in batches needs little memory, and stays in the CPU's cache


class Circuit:
    """The admittance matrix of a system, with the branches and injections that it is built from.

    Each conductor at each terminal of a branch is a *row*. A switching state gives every row a
    *scale*, which multiplies its admittances. The scale is 0 for an open switch. For a tapped
    winding it is the model's tap divided by the present tap, and for a capacitor it is the square
    root of the share of its steps that are switched in.
    """

    def __init__(self, network: Network, system: str) -> None:
        self.branches, draws = _data(network, system)
        self.controlled = {p: b for p, b in self.branches.items() if b.regulator or b.bank}
        is_branch = np.zeros(len(network), bool)
        is_branch[list(self.branches)] = True
        skeleton = network.derived(Skeleton)
        changing = is_branch & (skeleton.part_array <= len(skeleton.elements))
        switched = changing.copy()
        changing[list(self.controlled)] = True
        self.numbering = Numbering(network, system, self.branches, changing)
        self.injections = Injections(network, draws, self.numbering)
        self._number_rows(network, is_branch)
        self._element_rows = np.flatnonzero(switched[self.owner])
        self._elements = self.owner[self._element_rows]
        self.source_rows = np.flatnonzero(self.emf).astype(np.uint32)
        self._changing_rows, self._shunts = changing[self.owner], self._take_out_shunts()
        self._assemble()
        earthed = np.zeros(self.numbering.ground + 1, complex)
        self._norton_amps = -self.currents(self.source_rows, np.ones(len(self.owner)), earthed)
        self._supplied = self.conductor[self.source_rows] - np.uint32(self.numbering.passive)

    def scaled(self, factors: Floats) -> Circuit:
        """Return this circuit with each entry of its injections multiplied by a load factor.

        The matrix is assembled again, because it holds their admittances. With the old ones in it,
        the sweep could diverge at a neutral or bus that is held in place only by its loads.
        """
        circuit = copy(self)
        circuit.injections = injections = copy(self.injections)
        injections.nominal = injections.nominal * factors
        injections.table = injections.table._replace(in_matrix=injections.nominal)
        circuit._assemble()
        return circuit

    def rows(self, position: int, terminal: int | None = None) -> range:
        """Return the rows of the branch at `position`, or those of one of its terminals."""
        first = int(np.searchsorted(self.owner, position))
        widths = list(map(len, self.branches[position].terminals))
        if terminal is None:
            return range(first, first + sum(widths))
        return range(first + sum(widths[:terminal]), first + sum(widths[: terminal + 1]))

    def scale(self, active: Mask) -> Floats:
        """Return each row's scale as the switches set it. `ControlSet.apply` adds the controls."""
        scale = np.ones(len(self.owner))
        scale[self._element_rows] = active[self._elements]
        return scale

    def source_currents(self, scale: Floats) -> SourceCurrents:
        """Return the sources' Norton currents, which they would drive into a short circuit."""
        return SourceCurrents(self._supplied, self._norton_amps * scale[self.source_rows])

    def core(self, scale: Floats) -> Submatrix:
        """Return the core of the matrix, factorised with the rows at these scales."""
        return self.matrix.core(scale[self._changing[0]] * scale[self._changing[1]])

    def currents(self, rows: Indices, scale: Floats, volts: Complex) -> Complex:
        """Return the current that flows into its branch in each of `rows`, in amperes."""
        currents = np.empty(len(rows), complex)
        branches = (self._spans, self.conductor, self._admittance, self.emf)
        run(2 * len(rows), kernels.branch_currents, rows, *branches, scale, volts, currents)
        return currents

    def _number_rows(self, network: Network, is_branch: Mask) -> None:
        """Record each row's branch, conductor, admittances, source voltage and rating weight."""
        conductors, branches = network.derived(Conductors), self.branches.values()
        rows = np.flatnonzero(is_branch[conductors.owner])
        number, self.owner = conductors.number[rows], conductors.owner[rows]
        self.conductor = self.numbering.of(conductors.node[rows], number).astype(np.uint32)
        widths = np.bincount(self.owner, minlength=len(network))
        last, width = widths.cumsum()[self.owner], widths[self.owner]
        spans = np.column_stack([last - width, last, width.cumsum() - width])
        self._spans = spans.astype(np.uint32)
        admittances = [branch.admittance for branch in branches]
        self._admittance = np.concatenate([np.empty(0, complex), *admittances], None)

        self.emf = np.zeros(len(rows), complex)
        for position, branch in self.branches.items():
            if branch.emf:
                self.emf[self.rows(position)] = branch.emf

        # A row's weight converts its current into the amperes in which its branch is rated.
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
        """Remove the shunt admittances from tapped windings, and return them as constant entries.

        A winding's admittance to ground does not change with its tap, so it must not be scaled.
        """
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

    def _assemble(self) -> None:
        changing, *self._changing = self._entries(np.flatnonzero(self._changing_rows))
        self.matrix = Matrix(self.numbering, self._constant(~self._changing_rows), changing)

    def _constant(self, rows: Mask) -> Iterator[Entries]:
        """Yield, in batches, the entries of the matrix that no switch or control changes."""
        for some in np.array_split(np.flatnonzero(rows), len(rows) // _ROWS_AT_ONCE + 1):
            yield self._entries(some)[0]
        # With the nominal admittances of loads and generators in the matrix, the first sweep is
        # already near the answer, and a bus that only they ground is not left floating.
        plus, minus, nominal = self.injections.plus, self.injections.minus, self.injections.nominal
        for one, other in ((plus, minus), (minus, plus)):
            yield Entries(one, one, nominal)
            yield Entries(one, other, -nominal)
        yield self._shunts

    def _entries(self, rows: Numbers) -> tuple[Entries, Numbers, Numbers]:
        """Return the non-zero admittances of `rows`, and the two rows that each of them joins."""
        first, last, offset = self._spans[rows].astype(np.intp).T
        values = self._admittance[ranges(offset, last - first)]
        kept = np.flatnonzero(values)
        rows, columns = rows.repeat(last - first)[kept], ranges(first, last - first)[kept]
        into, out_of = (self.conductor[each].astype(np.intp) for each in (rows, columns))
        return Entries(into, out_of, values[kept]), rows, columns


def _data(network: Network, system: str) -> tuple[dict[int, Branch], dict[int, Draw]]:
    """Return the electrical data of the branches, and of the loads and generators, by position."""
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
            raise InputError(f"{component.id} has no electrical data, but its system does")
    return branches, draws
