"""A meshed network, drawn so that distances on the map are near those along its links."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from gtadb.layout.plane import Drawing
from gtadb.layout.wiring import Wiring


def relaxed(nodes: Sequence[int], wiring: Wiring) -> Drawing:
    """Pivot scaling (Brandes and Pich), then sparse stress (Ortmann, Klimenta and Brandes).

    In each round a node moves to where its neighbours, its siblings and a few far-flung pivots
    would have it. The larger the network, the fewer the pivots and rounds.
    """
    count, total = len(nodes), len(wiring.links)
    index = {node: i for i, node in enumerate(nodes)}
    around = [[index[other] for other in wiring.links[node]] for node in nodes]
    links = np.array([(a, b) for a, others in enumerate(around) for b in others])
    siblings = np.array([p for others in around for p in pairwise(others + others[:1])])
    pivots, hops = _pivots(links, count, min(count, max(12, min(120, 200_000 // total))))

    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    x, y = np.linalg.eigh(squares @ squares.T)[1][:, :-3:-1].T @ squares
    points = x + 1j * y
    points *= hops.sum() / abs(points - points[pivots, None]).sum()
    points += 0.1 * np.exp(2.4j * np.arange(count))  # or twins would never part

    a, b = np.concatenate([links, siblings, siblings[:, ::-1]]).T
    length = np.where(np.arange(len(a)) < len(links), 1.0, 2.0)
    weight = (a != b) / length**2
    stands_for = np.bincount(hops.argmin(axis=0))[:, None]
    pull = (hops > 0) * np.minimum(stands_for, hops) / np.maximum(hops, 1) ** 2
    weights = np.bincount(a, weight) + pull.sum(axis=0)
    for _ in range(max(8, min(150, 200_000 // total))):
        near = weight * _wished(points[a], points[b], length)
        far = (pull * _wished(points, points[pivots, None], hops)).sum(axis=0)
        wished = (np.bincount(a, near.real) + 1j * np.bincount(a, near.imag) + far) / weights
        points += 0.9 * (wished - points)
    return dict(zip(nodes, points.tolist(), strict=True))


def _wished(
    point: NDArray[np.complex128], other: NDArray[np.complex128], length: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """The nearest place that is `length` from `other`."""
    away = point - other
    wished: NDArray[np.complex128] = other + away * (length / (abs(away) + 1e-9))
    return wished


def _pivots(
    links: NDArray[np.int64], count: int, wanted: int
) -> tuple[list[int], NDArray[np.float64]]:
    """Nodes, each the farthest from those before it, and their distances to all."""
    graph = csr_matrix((np.ones(len(links)), tuple(links.T)))
    if wanted == count:
        return list(range(count)), dijkstra(graph)
    pivots, hops, nearest = [], [], np.full(count, np.inf)
    for _ in range(wanted):
        pivots.append(int(nearest.argmax()))
        hops.append(dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, hops[-1])
    return pivots, np.array(hops)
