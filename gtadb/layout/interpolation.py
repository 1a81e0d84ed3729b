"""Places nodes that have no coordinates, using the positions of their neighbours."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import spsolve

from gtadb.layout.geometry import Drawing, bounding_box
from gtadb.layout.node_graph import SUPER_ROOT, NodeGraph, bfs_forest
from gtadb.layout.tree import tidy_tree


def interpolated(known: Drawing, graph: NodeGraph) -> Drawing:
    """Return the drawing `known`, extended to every node that is connected to it.

    A node on a path between known nodes is interpolated. Any other is drawn on a spur beside the
    node that it branches from.
    """
    parent = bfs_forest(known, graph.neighbours)
    if len(parent) == len(known):
        return known
    drawing = known | _averaged(_between(parent, graph), known, graph)
    step = graph.edge_length(drawing)
    anchor: dict[int, int] = {}
    spurs: dict[int, dict[int, int]] = defaultdict(dict)
    for node, above in parent.items():
        if node not in drawing:
            anchor[node] = anchor.get(above, above)
            spurs[anchor[node]][node] = above
    for root, spur in spurs.items():
        here = drawing[root]
        taken = [drawing[n] - here for n in graph.neighbours[root] if drawing.get(n, here) != here]
        tree = tidy_tree({root: SUPER_ROOT} | spur)
        _, size = bounding_box(tree.values())
        turn = _widest_gap(taken) * step / 2 / 1j
        narrow = min(1, size.imag / (size.real or 1))
        for node in spur:
            drawing[node] = here + turn * complex(tree[node].real * narrow, tree[node].imag)
    return drawing


def _between(parent: dict[int, int], graph: NodeGraph) -> list[int]:
    """Return the nodes that lie on a path from one root of the forest `parent` to another."""
    root: dict[int, int] = {}
    for node, above in parent.items():
        root[node] = root.get(above, node)
    found = {a for a in parent if any(root[a] != root[b] for b in graph.neighbours[a])}
    for node in reversed(parent):
        if node in found:
            found.add(parent[node])
    return [node for node, above in parent.items() if node in found and above != SUPER_ROOT]


def _averaged(nodes: Sequence[int], known: Drawing, graph: NodeGraph) -> Drawing:
    """Place each node at the mean of its neighbours (Tutte's drawing), by one sparse solve."""
    if not nodes:
        return {}
    index = {node: i for i, node in enumerate(nodes)}
    entries, sums = [], np.zeros(len(nodes), complex)
    for node, i in index.items():
        for other in graph.neighbours[node]:
            if other in index:
                entries += [(i, i, 1), (i, index[other], -1)]
            elif other in known:
                entries.append((i, i, 1))
                sums[i] += known[other]
    rows, columns, values = np.array(entries).T
    laplacian = csc_matrix((values.astype(complex), (rows, columns)))
    return dict(zip(nodes, spsolve(laplacian, sums).tolist(), strict=True))


def _widest_gap(taken: Sequence[complex]) -> complex:
    """Return the unit vector that bisects the widest angle between the directions `taken`."""
    angles = sorted(map(cmath.phase, taken)) or [math.pi]
    start, end = max(pairwise([*angles, angles[0] + math.tau]), key=lambda a: a[1] - a[0])
    return cmath.rect(1, (start + end) / 2)
