"""Finds the coordinates of nodes from CIM locations or, failing those, from a diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject, in_order
from gtadb.model.errors import InputError

Drawn = dict[CimObject, list[complex]]


def positions(grid: Grid) -> dict[str, complex]:
    located = {
        obj: _points(grid, location.related("PositionPoint"))
        for location in grid.objects.of("Location")
        for obj in _located_at(location)
    }
    # OpenDSS writes the origin for a bus whose position it does not know.
    if found := {node: at for node, at in _of_nodes(grid, located).items() if at}:
        return found
    diagrams: dict[CimObject | None, Drawn] = defaultdict(dict)
    for symbol in grid.objects.of("DiagramObject"):
        diagram, obj = symbol.reference("Diagram"), symbol.reference("IdentifiedObject")
        points = _points(grid, symbol.related("DiagramObjectPoint"))
        if diagram and diagram.text("orientation") == "negative":  # y runs down the screen
            points = [point.conjugate() for point in points]
        if obj:
            diagrams[diagram].setdefault(obj, points)
    # Each diagram has its own coordinate system, so only the largest is used.
    return _of_nodes(grid, max(diagrams.values(), key=len, default={}))


def _located_at(location: CimObject) -> Iterator[CimObject]:
    yield from (obj for key, obj in location.references if key == "PowerSystemResources")
    for kind, objects in location.referrers.items():
        if kind != "PositionPoint":
            yield from objects


def _points(grid: Grid, points: Iterable[CimObject]) -> list[complex]:
    try:
        return [complex(p.number("xPosition"), p.number("yPosition")) for p in in_order(points)]
    except InputError:
        grid.warn("positions that are not numbers are ignored", *(p.mrid for p in points))
        return []


def _of_nodes(grid: Grid, drawn: Drawn) -> dict[str, complex]:
    """Return each node's position: its own, else its substation's, else that of its equipment."""
    found: dict[str, complex] = {}
    for node, place in grid.place.items():
        level = place.reference("ConnectivityNodeContainer")
        station = level.reference("Substation") if level else None
        own = (drawn.get(obj) for obj in (place, grid.bus_of(node), station) if obj)
        if points := next(filter(None, own), None):
            found[node] = sum(points) / len(points)
    for obj in sorted(drawn, key=lambda obj: obj.kind != "BusbarSection"):
        points, terminals = drawn[obj], in_order(obj.referrers.get("Terminal", ()))
        if points and len(terminals) == 1:
            points = [sum(points) / len(points)]
        elif points and len(points) != len(terminals):
            points = [points[0]] + [points[-1]] * (len(terminals) - 1)
        for terminal, point in zip(terminals, points, strict=False):
            if obj.kind != "PowerTransformer" or not obj.related("TransformerTank"):
                found.setdefault(grid.node[terminal], point)
    return found
