"""Works out which phases are live, and from which side each regulator is fed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Set
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from gtadb.graph.forest import Part
from gtadb.graph.incidence import Conductors, Incidence, Numbers, lowest_joined, ranges, runs
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.component import Component
from gtadb.model.electrical import Branch, Regulator
from gtadb.model.network import Network, Position

Terminals = list[tuple[int, ...]]  # the wires at each terminal of a component
_GRID = -1  # the notional wire that feeds all sources
_GROUND = -2


class _Passage(NamedTuple):
    """A way through a component from some wires to others.

    The `outputs` are live if the component's part has service and all the `inputs` are live.
    """

    position: Position
    part: Part
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


class Wiring:
    """The skeleton of the electric systems, phase by phase.

    A *wire* is a set of conductors that are always live together. Wires are separated by elements,
    by regulators, and by transformers that change the number of phases. `on_dead_phase` holds the
    loads that are connected to a phase which does not reach their bus.
    """

    def __init__(self, network: Network) -> None:
        self._skeleton = skeleton = network.derived(Skeleton)
        self._passages: dict[int, list[_Passage]] = defaultdict(list)
        # The wires on the supply side of each regulator that must not be fed in reverse.
        self._supply_side: dict[Position, set[int]] = {}
        conductors = network.derived(Conductors)
        wire, passing = _wires(network)
        for position, wires in passing.items():
            self._add_passages(position, network.components[position], wires)

        normal = survivors(skeleton, skeleton.normally_closed)
        block = skeleton.node_blocks[conductors.node]
        dead = np.isin(block, list(normal)) & ~np.isin(wire, list(self.live(normal)))
        # A block expects the wires that are normally live, or all if it normally has no service.
        self._expected: dict[Part, set[int]] = defaultdict(set)
        phases = np.flatnonzero(conductors.is_phase & ~dead)
        wanted = phases[np.unique(wire[phases], return_index=True)[1]]
        for b, w in zip(block[wanted].tolist(), wire[wanted].tolist(), strict=True):
            self._expected[b].add(w)
        self.on_dead_phase: frozenset[Position] = frozenset(
            position
            for position in conductors.owner[conductors.is_phase & dead].tolist()
            if (load := network.components[position]).is_load and load.electrical
        )

    def live(self, served: Set[Part], without: Position | None = None) -> dict[int, Position]:
        """Map each live wire to the component that feeds it, ignoring the component `without`."""
        live, reached = {_GRID: Position(-1)}, [_GRID]
        for wire in reached:
            for position, part, inputs, outputs in self._passages.get(wire, ()):
                if part not in served or position == without:
                    continue
                if len(inputs) == 1 or all(other in live for other in inputs):
                    for output in outputs:
                        if output not in live:
                            live[output] = position
                            reached.append(output)
        return live

    def short_of_phases(self, served: Set[Part], live: Mapping[int, Position]) -> list[Part]:
        """Return the blocks that are energised on only some of their phases."""
        return [
            b for b, wires in self._expected.items() if b in served and not live.keys() >= wires
        ]

    def fed_in_reverse(
        self, served: Set[Part], live: Mapping[int, Position]
    ) -> frozenset[Position]:
        """Return the non-reversible regulators whose supply side is fed only through themselves."""
        return frozenset(
            position
            for position, wires in self._supply_side.items()
            if any(live.get(wire) == position for wire in wires)
            and not self.live(served, without=position).keys() >= wires
        )

    def _add_passages(self, position: Position, component: Component, wires: Terminals) -> None:
        ways: list[tuple[tuple[int, ...], tuple[int, ...]]] = []
        if component.is_source:
            ways.append(((_GRID,), wires[0]))
        for ins, outs in permutations(filter(None, wires), 2):
            if len(ins) == len(outs):
                ways += (((a,), (b,)) for a, b in zip(ins, outs, strict=True))
            else:
                ways.append((ins, outs))
        for inputs, outputs in ways:
            passage = _Passage(position, self._skeleton.part_of[position], inputs, outputs)
            for wire in inputs:
                self._passages[wire].append(passage)
        if regulator := _one_way_regulator(component):
            self._supply_side[position] = set(wires[0 if regulator.terminal else 1])


def _wires(network: Network) -> tuple[Numbers, dict[Position, Terminals]]:
    """Return the wire of each conductor, and the wires at each component that separates wires."""
    incidence, conductors = network.derived(Incidence), network.derived(Conductors)
    windings, passing = np.zeros((2, len(network)), bool)
    passing[list(network.derived(Skeleton).position.values())] = True
    for position, component in enumerate(network):
        if isinstance(data := component.electrical, Branch) and (data.windings or data.regulator):
            windings[position] = data.windings
            passing[position] |= bool(_one_way_regulator(component))
    # A transformer's neutrals are left out, so that only its phases count.
    counted = np.flatnonzero(conductors.is_phase | ~windings[conductors.owner])
    terminal, leading = conductors.terminal[counted], incidence.first[incidence.owner]
    widths = np.bincount(terminal, minlength=len(leading))
    passing[incidence.owner[widths != widths[leading]]] = True

    # Any other component joins each conductor to the matching one at its first terminal.
    starts = runs(widths)[0]
    plain = np.flatnonzero(~passing[conductors.owner[counted]])
    a, b = counted[plain], counted[plain - (starts[:-1] - starts[leading])[terminal[plain]]]
    ungrounded = conductors.number > 0
    joins = ungrounded[a] & ungrounded[b]
    place = conductors.place
    wire = np.where(
        ungrounded, lowest_joined(len(place), place[a[joins]], place[b[joins]])[place], _GROUND
    )

    passages: dict[Position, Terminals] = defaultdict(list)
    ends = np.flatnonzero(passing[incidence.owner] & np.isin(incidence.owner, conductors.owner))
    wires = iter(wire[counted[ranges(starts[ends], widths[ends])]].tolist())
    for position, width in zip(incidence.owner[ends].tolist(), widths[ends].tolist(), strict=True):
        passages[position].append(tuple(w for w in islice(wires, width) if w != _GROUND))
    return wire, passages


def _one_way_regulator(component: Component) -> Regulator | None:
    """Return a component's regulator if it can change taps and is not reversible."""
    regulator = component.electrical.regulator if isinstance(component.electrical, Branch) else None
    return regulator if regulator and regulator.most_steps and not regulator.reversible else None
