"""A tidy tree in layers, after Reingold and Tilford."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gtadb.layout.plane import Drawing
from gtadb.layout.wiring import TOP


@dataclass(slots=True)
class _Outline:
    """The edges of a subtree in each layer, deepest first, as seen from `shift` to their left."""

    left: list[float]
    right: list[float]
    shift: float = 0.0


def tidy_tree(parent: Mapping[int, int], ties: Sequence[tuple[int, int]] = ()) -> Drawing:
    """Each node of a forest, given parents first, at its column + i * its depth.

    Subtrees are pushed together until they are a column apart in some layer, so no links cross.
    A node stands over the child that carries most of its subtree, which keeps trunks straight.
    """
    size = dict.fromkeys((TOP, *parent), 1)
    children: dict[int, list[int]] = {node: [] for node in size}
    for node in reversed(list(parent)):
        size[parent[node]] += size[node]
        children[parent[node]].append(node)
    for turn, family in enumerate(f for f in children.values() if len(f) > 1):
        family.sort(key=lambda node: (-size[node], node))
        family[:] = (family[1::2][::-1] + family[::2])[:: 1 if turn % 2 else -1]
    for _ in range(6 if ties else 0):
        _draw_together(children, parent, ties)

    offset: dict[int, float] = {}
    outlines: dict[int, _Outline] = {}
    for node in reversed(size):
        outline, middle = _Outline([], []), 0.0
        if family := children[node]:
            outline, offset[family[0]] = outlines.pop(family[0]), 0.0
            for child in family[1:]:
                outline, offset[child] = _abut(outline, outlines.pop(child))
            trunk = max(family, key=size.__getitem__)
            middle = offset[trunk] if 2 * size[trunk] >= size[node] else offset[family[-1]] / 2
            for child in family:
                offset[child] -= middle
        outline.shift -= middle
        outline.left.append(-outline.shift)
        outline.right.append(-outline.shift)
        outlines[node] = outline

    drawing: Drawing = {}
    for node, above in parent.items():
        drawing[node] = drawing.get(above, -1j) + complex(offset[node], 1)
    return drawing


def _abut(a: _Outline, b: _Outline) -> tuple[_Outline, float]:
    """The outline of `b` set just right of `a`, and how far it moved, in the shorter's time."""
    overlap = max(r - x for r, x in zip(reversed(a.right), reversed(b.left), strict=False))
    move = overlap + a.shift - b.shift + 1
    b.shift += move
    if len(a.left) >= len(b.left):
        a.right[-len(b.right) :] = [x + b.shift - a.shift for x in b.right]
        return a, move
    b.left[-len(a.left) :] = [x + a.shift - b.shift for x in a.left]
    return b, move


def _draw_together(
    children: dict[int, list[int]], parent: Mapping[int, int], ties: Sequence[tuple[int, int]]
) -> None:
    """Sort each family by where its members' ties pull them, in the order from left to right."""
    rank: dict[int, int] = {}
    stack = [TOP]
    while stack:
        rank[node := stack.pop()] = len(rank)
        stack += reversed(children[node])
    pull, count = defaultdict[int, float](float), defaultdict[int, int](int)
    for tie in ties:
        for end in tie:
            pull[end] += (rank[tie[0]] + rank[tie[1]]) / 2
            count[end] += 1
    for node in reversed(rank):
        if node in count and node != TOP:
            pull[parent[node]] += pull[node]
            count[parent[node]] += count[node]
    for node in count:
        children[node].sort(key=lambda n: pull[n] / count[n] if n in count else rank[n])
