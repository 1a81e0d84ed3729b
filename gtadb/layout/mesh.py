"""Draws a meshed network so that distances on the map approximate distances along its edges."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from gtadb.layout.geometry import Drawing
from gtadb.layout.node_graph import NodeGraph


def stress_layout(nodes: Sequence[int], graph: NodeGraph) -> Drawing:
    """Draw by pivot MDS (Brandes and Pich), then sparse stress (Ortmann, Klimenta and Brandes).

    In each round a node moves towards the position that best keeps its distances to its neighbours,
    its siblings and a few distant pivots. Larger networks get fewer pivots and rounds.
    """
    count, total = len(nodes), len(graph.neighbours)
    index = {node: i for i, node in enumerate(nodes)}
    around = [[index[other] for other in graph.neighbours[node]] for node in nodes]
    edges = np.array([(a, b) for a, others in enumerate(around) for b in others])
    siblings = np.array([p for others in around for p in pairwise(others + others[:1])])
    pivots, hops = _pivots(edges, count, min(count, max(12, min(120, 200_000 // total))))

    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    x, y = np.linalg.eigh(squares @ squares.T)[1][:, :-3:-1].T @ squares
    points = x + 1j * y
    points *= hops.sum() / abs(points - points[pivots, None]).sum()
    points += 0.1 * np.exp(2.4j * np.arange(count))  # separates nodes that start at one point

    a, b = np.concatenate([edges, siblings, siblings[:, ::-1]]).T
    length = np.where(np.arange(len(a)) < len(edges), 1.0, 2.0)
    weight = (a != b) / length**2
    region_size = np.bincount(hops.argmin(axis=0))[:, None]
    pull = (hops > 0) * np.minimum(region_size, hops) / np.maximum(hops, 1) ** 2
    weights = np.bincount(a, weight) + pull.sum(axis=0)
    for _ in range(max(8, min(150, 200_000 // total))):
        near = weight * _ideal(points[a], points[b], length)
        far = (pull * _ideal(points, points[pivots, None], hops)).sum(axis=0)
        ideal = (np.bincount(a, near.real) + 1j * np.bincount(a, near.imag) + far) / weights
        points += 0.9 * (ideal - points)
    return dict(zip(nodes, points.tolist(), strict=True))


def _ideal(
    point: NDArray[np.complex128], other: NDArray[np.complex128], length: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """Return the position nearest to `point` that is `length` away from `other`."""
    away = point - other
    ideal: NDArray[np.complex128] = other + away * (length / (abs(away) + 1e-9))
    return ideal


def _pivots(
    edges: NDArray[np.int64], count: int, wanted: int
) -> tuple[list[int], NDArray[np.float64]]:
    """Return pivots, each the farthest node from the earlier ones, and their hops to every node."""
    adjacency = csr_matrix((np.ones(len(edges)), tuple(edges.T)))
    if wanted == count:
        return list(range(count)), dijkstra(adjacency)
    pivots, hops, nearest = [], [], np.full(count, np.inf)
    for _ in range(wanted):
        pivots.append(int(nearest.argmax()))
        hops.append(dijkstra(adjacency, indices=pivots[-1]))
        nearest = np.minimum(nearest, hops[-1])
    return pivots, np.array(hops)
