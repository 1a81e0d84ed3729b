"""Spurs: the parts of a network that carry the same loads whatever is switched."""

from __future__ import annotations

import numpy as np

from gtadb.graph.incidence import Incidence
from gtadb.model.network import Network


def trunk(network: Network) -> list[int]:
    """The positions of all components but those with no switch or source beyond them."""
    incidence = network.derived(Incidence)
    node, owner, size = incidence.node, incidence.owner, incidence.node_count
    first = node[incidence.first[owner]]
    joins = first != node
    pairs = np.sort((np.minimum(first, node) * size + np.maximum(first, node))[joins])
    ends = np.array(np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], size))
    degrees, totals = np.bincount(ends.ravel(), minlength=size), np.zeros(size, np.intp)
    np.add.at(totals, ends.ravel(), ends[::-1].ravel())
    sources = np.array([c.is_source for c in network], bool)
    anchors = np.array([c.operable or c.is_switch or c.is_standby for c in network], bool)
    degrees[node[(sources | anchors)[owner]]] += size  # so never a leaf

    # The total of a leaf's neighbours is the one that it has left.
    leaves, degree, total = np.flatnonzero(degrees == 1).tolist(), degrees.tolist(), totals.tolist()
    for leaf in leaves:
        if degree[leaf] == 1:
            other = total[leaf]
            degree[leaf], degree[other], total[other] = 0, degree[other] - 1, total[other] - leaf
            if degree[other] == 1:
                leaves.append(other)
    kept = np.zeros(len(network), bool)
    kept[owner[joins]] = True
    kept[owner[np.array(degree, np.intp)[node] == 0]] = False
    found: list[int] = np.flatnonzero(kept | sources).tolist()
    return found
