"""A one-line diagram of nodes that have no coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gtadb.graph.groups import Groups
from gtadb.layout.mesh import relaxed
from gtadb.layout.parting import fanned
from gtadb.layout.plane import ASPECT, Drawing, box, side_by_side, span
from gtadb.layout.tree import tidy_tree
from gtadb.layout.wiring import TOP, Wiring, grow


def schematic(nodes: Iterable[int], wiring: Wiring) -> Drawing:
    """Each connected piece by itself, and the pieces side by side."""
    pieces = [_piece(piece, wiring) for piece in wiring.pieces(nodes)]
    return side_by_side(pieces, gap=1 + max(span(piece.values()) for piece in pieces) / 20)


def _piece(nodes: Sequence[int], wiring: Wiring) -> Drawing:
    """Trees from the sources, unless there is more than a closed loop to each hundred nodes.

    An island with no running source hangs from an open link if it can.
    """
    links = [(a, b) for a in nodes for b in wiring.links[a] if a < b]
    groups = Groups[int]()
    loops = [(a, b) for a, b in links if wiring.links[a][b] and not groups.join(a, b)]
    if 100 * len(loops) > len(nodes) > 4:
        return fanned(relaxed(nodes, wiring), step=1)
    sources = [node for node in nodes if node in wiring.sources]
    roots = [node for node in sources if wiring.sources[node] and groups.join(TOP, node)]
    ties = [(a, b) for a, b in links if not wiring.links[a][b] and not groups.join(a, b)]
    branches = {node: dict(wiring.links[node]) for node in nodes}
    for a, b in ties:
        del branches[a][b], branches[b][a]
    ties += loops
    tree = tidy_tree(grow(roots or [*sources, *nodes][:1], branches), ties)
    for end in {max(a, b) for a, b in ties if tree[a].real == tree[b].real}:
        tree[end] += 0.4  # or its tie would lie hidden along a trunk
    return _fitted(tree)


def _fitted(tree: Drawing) -> Drawing:
    """A deep tree runs to the right and a broad one down, stretched towards the screen's shape."""
    _, size = box(tree.values())
    columns, layers = max(size.real, 1), max(size.imag, 1)
    if layers >= columns:
        stretch = min(layers / ASPECT / columns, 3)
        return {node: complex(p.imag, -p.real * stretch) for node, p in tree.items()}
    return {node: complex(p.real, -p.imag * columns / ASPECT / layers) for node, p in tree.items()}
