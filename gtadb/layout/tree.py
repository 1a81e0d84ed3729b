"""Draws a tidy tree in layers, after Reingold and Tilford."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gtadb.layout.geometry import Drawing
from gtadb.layout.node_graph import SUPER_ROOT


@dataclass(slots=True)
class _Contour:
    """The left and right extent of a subtree in each layer, deepest first.

    Adding `shift` to a stored value gives its actual column.
    """

    left: list[float]
    right: list[float]
    shift: float = 0.0


def tidy_tree(parent: Mapping[int, int], ties: Sequence[tuple[int, int]] = ()) -> Drawing:
    """Place each node of a forest at column + i * depth. `parent` must list parents first.

    Subtrees are pushed together until they are a column apart in some layer, so no edges cross. A
    node is placed above the child that carries most of its subtree, which keeps trunks straight.
    """
    size = dict.fromkeys((SUPER_ROOT, *parent), 1)
    children: dict[int, list[int]] = {node: [] for node in size}
    for node in reversed(list(parent)):
        size[parent[node]] += size[node]
        children[parent[node]].append(node)
    for turn, siblings in enumerate(f for f in children.values() if len(f) > 1):
        siblings.sort(key=lambda node: (-size[node], node))
        siblings[:] = (siblings[1::2][::-1] + siblings[::2])[:: 1 if turn % 2 else -1]
    for _ in range(6 if ties else 0):
        _sort_by_ties(children, parent, ties)

    offset: dict[int, float] = {}
    contours: dict[int, _Contour] = {}
    for node in reversed(size):
        contour, middle = _Contour([], []), 0.0
        if siblings := children[node]:
            contour, offset[siblings[0]] = contours.pop(siblings[0]), 0.0
            for child in siblings[1:]:
                contour, offset[child] = _abut(contour, contours.pop(child))
            trunk = max(siblings, key=size.__getitem__)
            middle = offset[trunk] if 2 * size[trunk] >= size[node] else offset[siblings[-1]] / 2
            for child in siblings:
                offset[child] -= middle
        contour.shift -= middle
        contour.left.append(-contour.shift)
        contour.right.append(-contour.shift)
        contours[node] = contour

    drawing: Drawing = {}
    for node, above in parent.items():
        drawing[node] = drawing.get(above, -1j) + complex(offset[node], 1)
    return drawing


def _abut(a: _Contour, b: _Contour) -> tuple[_Contour, float]:
    """Place `b` just right of `a`, and return their joint contour and how far `b` moved.

    The time taken is proportional to the depth of the shallower subtree.
    """
    overlap = max(r - x for r, x in zip(reversed(a.right), reversed(b.left), strict=False))
    move = overlap + a.shift - b.shift + 1
    b.shift += move
    if len(a.left) >= len(b.left):
        a.right[-len(b.right) :] = [x + b.shift - a.shift for x in b.right]
        return a, move
    b.left[-len(a.left) :] = [x + a.shift - b.shift for x in a.left]
    return b, move


def _sort_by_ties(
    children: dict[int, list[int]], parent: Mapping[int, int], ties: Sequence[tuple[int, int]]
) -> None:
    """Sort each node's children by the mean left-to-right rank of the ties in their subtrees."""
    rank: dict[int, int] = {}
    stack = [SUPER_ROOT]
    while stack:
        rank[node := stack.pop()] = len(rank)
        stack += reversed(children[node])
    pull, count = defaultdict[int, float](float), defaultdict[int, int](int)
    for tie in ties:
        for end in tie:
            pull[end] += (rank[tie[0]] + rank[tie[1]]) / 2
            count[end] += 1
    for node in reversed(rank):
        if node in count and node != SUPER_ROOT:
            pull[parent[node]] += pull[node]
            count[parent[node]] += count[node]
    for node in count:
        children[node].sort(key=lambda n: pull[n] / count[n] if n in count else rank[n])
