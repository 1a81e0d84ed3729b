"""The whole map: surveyed frames, one-line diagrams and missions on one sheet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from gtadb.layout import survey
from gtadb.layout.filling import filled
from gtadb.layout.missions import lined_up
from gtadb.layout.parting import parted
from gtadb.layout.plane import box, resized, side_by_side
from gtadb.layout.schematic import schematic
from gtadb.layout.wiring import Wiring
from gtadb.model.network import Network

SIDE = 1000.0


@dataclass(frozen=True, slots=True)
class Layout:
    """Places as (x, y) with y up. Both start at 0, and the larger side ends at 1000."""

    nodes: dict[tuple[str, str], tuple[float, float]]  # by system and name
    floating: dict[int, tuple[float, float]]  # components with no nodes, by position
    notes: tuple[str, ...]  # for the user: what is not as surveyed


def lay_out(network: Network) -> Layout:
    """Place every node that a component touches, and every component that touches none.

    Systems in one frame of coordinates are overlaid. Other frames, and diagrams of what has no
    coordinates, stand beside them, each sized by its number of nodes.
    """
    wiring = Wiring(network)
    given = survey.given(network, wiring)
    known = {
        system: survey.believed({n: given[n] for n in nodes if n in given}, len(nodes), wiring)
        for system, nodes in wiring.systems.items()
    }
    frames = survey.frames({system: found for system, found in known.items() if found}, wiring)
    blocks = [parted(filled(frame, wiring), wiring) for frame in frames]
    placed = {node for block in blocks for node in block}
    notes = ["Systems whose coordinates do not match are shown side by side."] * (len(frames) > 1)
    for system, nodes in wiring.systems.items():
        if apart := [node for node in nodes if node not in placed]:
            blocks.append(schematic(apart, wiring))
        had = sum(node in given for node in nodes)
        notes += _notes(system, len(nodes), had, len(known[system]))

    most = max(map(len, blocks), default=1)
    drawing = side_by_side([resized(b, (len(b) / most) ** (1 / 3)) for b in blocks], gap=0.18)
    floating = lined_up(network, wiring, drawing)
    low, size = box([*drawing.values(), *floating.values()])
    side = max(size.real, size.imag) or 1.0

    def scaled(point: complex) -> tuple[float, float]:
        return (point - low).real / side * SIDE, (point - low).imag / side * SIDE

    return Layout(
        {key: scaled(drawing[node]) for key, node in wiring.number.items()},
        {position: scaled(point) for position, point in floating.items()},
        tuple(notes),
    )


def _notes(system: str, nodes: int, given: int, believed: int) -> Iterator[str]:
    if not believed:
        lack = "too few usable" if given else "no"
        yield f"The {system} system has {lack} coordinates and is laid out automatically."
        return
    for count, fault in (nodes - given, "no"), (given - believed, "implausible"):
        if count:
            has, are = ("has", "is") if count == 1 else ("have", "are")
            yield (
                f"{count:,} of {nodes:,} {system} nodes {has} {fault} coordinates"
                f" and {are} placed automatically."
            )
