"""Flow on capacity alone, against networkx's maximum flow."""

import random

import networkx as nx
import numpy as np
import pytest

import gtadb
from gtadb.flow.capacity.solver import CapacitySolver


def solve(edges, demands):
    """The flow in each (node, node, capacity), with a source at node 0."""

    def part(id, kind, *nodes, **values):
        return gtadb.Component(
            id=id, system="gas", kind=kind, nodes=tuple(map(str, nodes)), **values
        )

    network = gtadb.Network(
        [
            *(part(f"e{n}", "line", a, b, capacity=c) for n, (a, b, c) in enumerate(edges)),
            *(part(f"d{node}", "load", node, demand=d) for node, d in demands.items()),
            part("well", "source", 0),
        ]
    )
    limits = np.array([component.capacity for component in network], float)
    solution = CapacitySolver(network, "gas").solve(np.ones(len(network), bool), limits)
    return solution.flows(np.arange(len(edges)))


@pytest.mark.parametrize("seed", range(60))
def test_a_mesh_with_spurs_is_overloaded_only_if_no_flow_fits(seed):
    chance = random.Random(seed)
    pairs = [(chance.randrange(max(node - 3, 0), node), node) for node in range(1, 12)]
    pairs += [chance.sample(range(12), 2) for _ in range(chance.randint(1, 4))]
    demands = {node: chance.randint(0, 3) for node in range(1, 12)}
    edges = [(a, b, chance.randint(4, 20)) for a, b in pairs]
    graph = nx.Graph()
    for a, b, capacity in edges:
        graph.add_edge(a, b, capacity=capacity + graph.get_edge_data(a, b, {}).get("capacity", 0))
    graph.add_edges_from((node, "sink", {"capacity": d}) for node, d in demands.items())

    fits = (solve(edges, demands) <= [capacity for _, _, capacity in edges]).all()

    assert fits == (nx.maximum_flow_value(graph, 0, "sink") == sum(demands.values()))


def test_a_deep_feeder_shows_every_overload_though_it_ends_in_a_loop():
    # 0 - 1 - 2 - ... - 5000 = 5001    each line is rated 10, and each node takes 1
    #                                  but the last, which takes 15 through two lines
    depth = 5000
    edges = [(n, n + 1, 10) for n in range(depth)] + [(depth, depth + 1, 10)] * 2

    flows = solve(edges, dict.fromkeys(range(1, depth + 1), 1) | {depth + 1: 15})

    assert flows[:depth].tolist() == [15 + depth - n for n in range(depth)]
    assert flows[depth:].sum() == pytest.approx(15)
    assert flows[depth:].max() <= 10
