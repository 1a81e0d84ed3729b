"""The capacity solver with load factors, against arithmetic."""

import numpy as np
import pytest

import gtadb
from gtadb.flow.capacity.solver import CapacitySolver

# well --main-- a ==left (10), right (30)== b
# The shop takes 10 at a. At b the plant takes 20, the digester gives 4 and the export gives 2.
NETWORK = gtadb.Network(
    gtadb.Component(id=id, system="gas", kind=kind, nodes=tuple(nodes), **values)
    for id, kind, nodes, values in [
        ("well", "source", "w", {"demand": 5}),
        ("main", "line", "wa", {}),
        ("left", "line", "ab", {"capacity": 10}),
        ("right", "line", "ab", {"capacity": 30}),
        ("shop", "load", "a", {"demand": 10}),
        ("plant", "load", "b", {"demand": 20}),
        ("digester", "der", "b", {"demand": 4}),
        ("export", "load", "b", {"demand": -2}),
    ]
)


def solve(solver, **factors):
    """Return the flows by id. With any factors, the other components get 7, to be ignored."""
    ids = [component.id for component in NETWORK]
    limits = np.array([component.capacity for component in NETWORK], float)
    by_position = np.array([factors.get(id, 7.0) for id in ids]) if factors else None
    solution = solver.solve(np.ones(len(ids), bool), limits, factors=by_position)
    return dict(zip(ids, solution.flows(np.arange(len(ids))).tolist(), strict=True))


def test_factors_scale_loads_and_generation():
    flows = solve(CapacitySolver(NETWORK, "gas"), shop=0, plant=1.5, digester=0.5, export=3)

    assert [flows[id] for id in ("shop", "plant", "digester", "export")] == [0, 30, 2, 6]
    assert flows["well"] == flows["main"] == flows["left"] + flows["right"] == 30 - 2 - 6
    assert flows["left"] <= 10


def test_scaled_demand_overloads_a_mesh_in_proportion_to_its_ratings():
    flows = solve(CapacitySolver(NETWORK, "gas"), shop=1, plant=3, digester=0, export=0)

    assert [flows["main"], flows["left"], flows["right"]] == pytest.approx([70, 15, 45])


def test_alternating_factors_gives_the_answers_of_fresh_solvers():
    solver = CapacitySolver(NETWORK, "gas")
    for factors in ({"plant": 3}, {}, {"plant": 0.5, "shop": 2}, {"plant": 3}, {}):
        assert solve(solver, **factors) == solve(CapacitySolver(NETWORK, "gas"), **factors)
