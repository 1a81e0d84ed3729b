"""Where the nodes are: from locations, or failing those from a diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing, in_order
from gtadb.model.errors import InputError

Drawn = dict[Thing, list[complex]]


def positions(grid: Grid) -> dict[str, complex]:
    located = {
        thing: _points(grid, location.related("PositionPoint"))
        for location in grid.things.of("Location")
        for thing in _located_at(location)
    }
    # OpenDSS writes the origin for a bus whose place it does not know.
    if found := {node: at for node, at in _of_nodes(grid, located).items() if at}:
        return found
    diagrams: dict[Thing | None, Drawn] = defaultdict(dict)
    for symbol in grid.things.of("DiagramObject"):
        diagram, thing = symbol.link("Diagram"), symbol.link("IdentifiedObject")
        points = _points(grid, symbol.related("DiagramObjectPoint"))
        if diagram and diagram.text("orientation") == "negative":  # y runs down the screen
            points = [point.conjugate() for point in points]
        if thing:
            diagrams[diagram].setdefault(thing, points)
    # Each diagram has its own frame, so only one can serve.
    return _of_nodes(grid, max(diagrams.values(), key=len, default={}))


def _located_at(location: Thing) -> Iterator[Thing]:
    yield from (thing for key, thing in location.links if key == "PowerSystemResources")
    for kind, things in location.referrers.items():
        if kind != "PositionPoint":
            yield from things


def _points(grid: Grid, points: Iterable[Thing]) -> list[complex]:
    try:
        return [complex(p.number("xPosition"), p.number("yPosition")) for p in in_order(points)]
    except InputError:
        grid.warn("positions that are not numbers are ignored", *(p.mrid for p in points))
        return []


def _of_nodes(grid: Grid, drawn: Drawn) -> dict[str, complex]:
    """A node lies where it is drawn itself, or else at its station, or at what it joins."""
    found: dict[str, complex] = {}
    for node, place in grid.place.items():
        level = place.link("ConnectivityNodeContainer")
        station = level.link("Substation") if level else None
        own = (drawn.get(thing) for thing in (place, grid.bus_of(node), station) if thing)
        if points := next(filter(None, own), None):
            found[node] = sum(points) / len(points)
    for thing in sorted(drawn, key=lambda thing: thing.kind != "BusbarSection"):
        points, terminals = drawn[thing], in_order(thing.referrers.get("Terminal", ()))
        if points and len(terminals) == 1:
            points = [sum(points) / len(points)]
        elif points and len(points) != len(terminals):
            points = [points[0]] + [points[-1]] * (len(terminals) - 1)
        for terminal, point in zip(terminals, points, strict=False):
            if thing.kind != "PowerTransformer" or not thing.related("TransformerTank"):
                found.setdefault(grid.node[terminal], point)
    return found
