"""Places for nodes without coordinates, from those of their neighbours."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import spsolve

from gtadb.layout.plane import Drawing, box
from gtadb.layout.tree import tidy_tree
from gtadb.layout.wiring import TOP, Wiring, grow


def filled(known: Drawing, wiring: Wiring) -> Drawing:
    """The drawing with all that is joined to it: between known nodes, or else beside one."""
    parent = grow(known, wiring.links)
    if len(parent) == len(known):
        return known
    drawing = known | _averaged(_between(parent, wiring), known, wiring)
    step = wiring.step(drawing)
    anchor: dict[int, int] = {}
    twigs: dict[int, dict[int, int]] = defaultdict(dict)
    for node, above in parent.items():
        if node not in drawing:
            anchor[node] = anchor.get(above, above)
            twigs[anchor[node]][node] = above
    for root, twig in twigs.items():
        here = drawing[root]
        taken = [drawing[n] - here for n in wiring.links[root] if drawing.get(n, here) != here]
        tree = tidy_tree({root: TOP} | twig)
        _, size = box(tree.values())
        turn = _clearest(taken) * step / 2 / 1j
        narrow = min(1, size.imag / (size.real or 1))
        for node in twig:
            drawing[node] = here + turn * complex(tree[node].real * narrow, tree[node].imag)
    return drawing


def _between(parent: dict[int, int], wiring: Wiring) -> list[int]:
    """The nodes on a way from one root of a forest to another."""
    root: dict[int, int] = {}
    for node, above in parent.items():
        root[node] = root.get(above, node)
    found = {a for a in parent if any(root[a] != root[b] for b in wiring.links[a])}
    for node in reversed(parent):
        if node in found:
            found.add(parent[node])
    return [node for node, above in parent.items() if node in found and above != TOP]


def _averaged(nodes: Sequence[int], known: Drawing, wiring: Wiring) -> Drawing:
    """Each node at the mean of its neighbours, as in Tutte's drawing: one sparse solve."""
    if not nodes:
        return {}
    index = {node: i for i, node in enumerate(nodes)}
    entries, sums = [], np.zeros(len(nodes), complex)
    for node, i in index.items():
        for other in wiring.links[node]:
            if other in index:
                entries += [(i, i, 1), (i, index[other], -1)]
            elif other in known:
                entries.append((i, i, 1))
                sums[i] += known[other]
    rows, columns, values = np.array(entries).T
    laplacian = csc_matrix((values.astype(complex), (rows, columns)))
    return dict(zip(nodes, spsolve(laplacian, sums).tolist(), strict=True))


def _clearest(taken: Sequence[complex]) -> complex:
    """The direction that halves the widest angle between these."""
    angles = sorted(map(cmath.phase, taken)) or [math.pi]
    start, end = max(pairwise([*angles, angles[0] + math.tau]), key=lambda a: a[1] - a[0])
    return cmath.rect(1, (start + end) / 2)
