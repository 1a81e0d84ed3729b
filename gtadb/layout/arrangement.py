"""Arranges the whole map from systems with coordinates, one-line diagrams and missions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from gtadb.layout import coordinates
from gtadb.layout.geometry import bounding_box, resized, side_by_side
from gtadb.layout.interpolation import interpolated
from gtadb.layout.missions import lined_up
from gtadb.layout.node_graph import NodeGraph
from gtadb.layout.overlaps import separated
from gtadb.layout.schematic import schematic
from gtadb.model.network import Network

SIDE = 1000.0


@dataclass(frozen=True, slots=True)
class Layout:
    """The position of every node, and of every component that has no nodes, on the map.

    A position is (x, y) with y upwards. Both start at 0, and the longer side ends at 1000.
    """

    nodes: dict[tuple[str, str], tuple[float, float]]  # by system and name
    floating: dict[int, tuple[float, float]]  # components with no nodes, by position
    notes: tuple[str, ...]  # tell the user what is not drawn at its given coordinates


def lay_out(network: Network) -> Layout:
    """Place every node that a component touches, and every component that touches none.

    Systems that share a coordinate frame are overlaid. Other frames, and one-line diagrams of what
    has no coordinates, are placed beside them, each sized by its number of nodes.
    """
    graph = NodeGraph(network)
    given = coordinates.given(network, graph)
    known = {
        system: coordinates.plausible({n: given[n] for n in nodes if n in given}, len(nodes), graph)
        for system, nodes in graph.systems.items()
    }
    frames = coordinates.frames({system: found for system, found in known.items() if found}, graph)
    blocks = [separated(interpolated(frame, graph), graph) for frame in frames]
    placed = {node for block in blocks for node in block}
    notes = ["Systems whose coordinates do not match are shown side by side."] * (len(frames) > 1)
    for system, nodes in graph.systems.items():
        if apart := [node for node in nodes if node not in placed]:
            blocks.append(schematic(apart, graph))
        had = sum(node in given for node in nodes)
        notes += _notes(system, len(nodes), had, len(known[system]))

    most = max(map(len, blocks), default=1)
    drawing = side_by_side([resized(b, (len(b) / most) ** (1 / 3)) for b in blocks], gap=0.18)
    floating = lined_up(network, graph, drawing)
    low, size = bounding_box([*drawing.values(), *floating.values()])
    side = max(size.real, size.imag) or 1.0

    def scaled(point: complex) -> tuple[float, float]:
        return (point - low).real / side * SIDE, (point - low).imag / side * SIDE

    return Layout(
        {key: scaled(drawing[node]) for key, node in graph.number.items()},
        {position: scaled(point) for position, point in floating.items()},
        tuple(notes),
    )


def _notes(system: str, nodes: int, given: int, plausible: int) -> Iterator[str]:
    if not plausible:
        lack = "too few usable" if given else "no"
        yield f"The {system} system has {lack} coordinates and is laid out automatically."
        return
    for count, fault in (nodes - given, "no"), (given - plausible, "implausible"):
        if count:
            has, are = ("has", "is") if count == 1 else ("have", "are")
            yield (
                f"{count:,} of {nodes:,} {system} nodes {has} {fault} coordinates"
                f" and {are} placed automatically."
            )
