"""Which phases are live, and from which side each regulator is fed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Set
from itertools import count, permutations
from typing import NamedTuple

from gtadb.graph.groups import Groups
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch, Regulator
from gtadb.model.network import Network

Terminals = tuple[tuple[int, ...], ...]  # conductors, numbered across the network
_GRID = -1  # the wire behind all sources
_GROUND = -2


class _Passage(NamedTuple):
    """A component makes `outputs` live if its part has service and all its `inputs` are live."""

    position: int
    part: int
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


class Wiring:
    """The skeleton of the electric systems, phase by phase.

    A *wire* is a set of conductors that are live together. The passages between wires are links,
    regulators, and transformers that change the number of phases. `stranded` holds the loads that
    are on a phase which does not reach their bus.
    """

    def __init__(self, network: Network) -> None:
        self._skeleton = skeleton = network.derived(Skeleton)
        self._conductors = Groups[int]()
        self._numbers: dict[str, dict[str, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
        self._count = count()
        self._passages: dict[int, list[_Passage]] = defaultdict(list)
        self._supply_side: dict[int, set[int]] = {}  # of each regulator that must not be reversed
        electric = {
            position: self._terminals(component)
            for position, component in enumerate(network)
            if component.system in network.electric_systems and component.nodes
        }
        passing = []
        for position, terminals in electric.items():
            if (
                skeleton.part_of[position] in skeleton.links
                or _one_way_regulator(network.components[position])
                or len(set(map(len, terminals))) > 1
            ):
                passing.append(position)
            else:
                for terminal in terminals[1:]:
                    for a, b in zip(terminals[0], terminal, strict=True):
                        if a != _GROUND != b:
                            self._conductors.join(a, b)
        for position in passing:
            self._add_passages(position, network.components[position], electric[position])

        normal = survivors(skeleton, skeleton.closed)
        live = self.live(normal)
        self._expected = self._wires_expected(normal, live.keys())
        self.stranded = frozenset(
            position
            for position, load in enumerate(network)
            if load.is_load
            and load.electrical
            and skeleton.block_at(load.system, load.nodes[0]) in normal
            and any(
                self._conductors.find(conductor) not in live
                for n, conductor in self._numbers[load.system][load.nodes[0]].items()
                if n in PHASES and n in load.electrical.terminals[0]
            )
        )

    def live(self, served: Set[int], without: int | None = None) -> dict[int, int]:
        """Each live wire, and the position of the component that feeds it."""
        live, reached = {_GRID: _GRID}, [_GRID]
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

    def short_of_phases(self, served: Set[int], live: Mapping[int, int]) -> list[int]:
        """The blocks that are energised on only some of their phases."""
        return [
            b for b, wires in self._expected.items() if b in served and not live.keys() >= wires
        ]

    def fed_in_reverse(self, served: Set[int], live: Mapping[int, int]) -> frozenset[int]:
        """The regulators, not reversible, whose supply side is fed only through themselves."""
        return frozenset(
            position
            for position, wires in self._supply_side.items()
            if any(live.get(wire) == position for wire in wires)
            and not self.live(served, without=position).keys() >= wires
        )

    def _terminals(self, component: Component) -> Terminals:
        """Its conductors at each node; of a transformer, the phases only."""
        data, terminals = component.electrical, []
        given = data.terminals if data else (PHASES[: component.phases],) * len(component.nodes)
        windings = isinstance(data, Branch) and data.windings
        for node, terminal in zip(component.nodes, given, strict=True):
            numbers, conductors = self._numbers[component.system][node], []
            for n in terminal:
                if n in PHASES or not windings:
                    if n not in numbers:
                        numbers[n] = next(self._count) if n else _GROUND
                    conductors.append(numbers[n])
            terminals.append(tuple(conductors))
        return tuple(terminals)

    def _add_passages(self, position: int, component: Component, terminals: Terminals) -> None:
        wires = [tuple(self._conductors.find(c) for c in t if c != _GROUND) for t in terminals]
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

    def _wires_expected(self, normal: Set[int], live: Set[int]) -> dict[int, set[int]]:
        """For each block, the wires that are live normally, or all if the block is not."""
        expected: dict[int, set[int]] = defaultdict(set)
        for system, nodes in self._numbers.items():
            for node, numbers in nodes.items():
                block = self._skeleton.block_at(system, node)
                for n, conductor in numbers.items():
                    wire = self._conductors.find(conductor)
                    if n in PHASES and (wire in live or block not in normal):
                        expected[block].add(wire)
        return expected


def _one_way_regulator(component: Component) -> Regulator | None:
    regulator = component.electrical.regulator if isinstance(component.electrical, Branch) else None
    return regulator if regulator and regulator.most_steps and not regulator.reversible else None
