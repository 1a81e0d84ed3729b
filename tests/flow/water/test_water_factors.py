"""The water solver with load factors, against EPANET with the same demands scaled in the file."""

import numpy as np
import pytest
from support.oracles.epanet_oracle import Epanet

import gtadb
from gtadb.flow.water.solver import WaterSolver

# T --riser-- A --spur-- B --branch-- C <--check valve-- W
# A has two demands, B has an emitter, C lies high, and W is a well that feeds water in.
NETWORK = """[TANKS]
T 40 3 1 5 10
[JUNCTIONS]
A 0
B 5
C 18
W 0
[PIPES]
riser T A 900 200 100
spur A B 300 100 100
branch B C 300 80 100
check W C 50 100 100 0 CV
[DEMANDS]
A {A[0]}
A {A[1]} day
B {B[0]}
C {C[0]} day
W {W[0]}
[EMITTERS]
B 0.1
[PATTERNS]
day 0.8 1.5 1
[OPTIONS]
Units LPS
Accuracy 0.00001
"""
DEMANDS = {"A": [4, 3], "B": [2], "C": [3], "W": [-1]}
FACTORS = {
    "light": dict.fromkeys(DEMANDS, 0.4),
    "heavy": {"A": 2, "B": 2.5, "C": 3, "W": 0.5},
    "mixed": {"A": 0, "B": 1.5, "C": 0.5, "W": 2},
}


@pytest.fixture
def save(tmp_path):
    def save(factors, name):
        scaled = {n: [base * factors.get(n, 1) for base in bases] for n, bases in DEMANDS.items()}
        (path := tmp_path / name).write_text(NETWORK.format(**scaled))
        return path

    return save


@pytest.fixture
def network(save):
    return gtadb.read(save({}, "net.inp"))


def by_position(network, factors):
    """Give every other component a factor of 7, which the solver must ignore."""
    return np.array([factors.get(c.id.removeprefix("junction."), 7.0) for c in network], float)


def solve(solver, network, factors):
    active, limits = np.ones(len(network), bool), np.full(len(network), np.inf)
    return solver.solve(active, limits, factors=factors)


def report(network, solution):
    flows = solution.flows(np.arange(len(network))).tolist()
    return solution.endurance(), solution.short_of_pressure(), solution.readings(), flows


@pytest.mark.parametrize("case", FACTORS)
def test_heads_flows_and_endurance_match_the_scaled_file(network, save, case):
    solution = solve(WaterSolver(network, "water"), network, by_position(network, FACTORS[case]))
    with Epanet(save(FACTORS[case], "scaled.inp")) as epanet:
        heads, served = epanet.heads(), epanet.served()
        flows = epanet.flows() | epanet.demands()
        emptied, _ = epanet.endurance()

    assert solution.readings().heads == pytest.approx(heads, abs=1e-3)
    ours = solution.flows(np.array([network.position(name) for name in flows]))
    assert ours == pytest.approx(np.abs(list(flows.values())), abs=2e-3)
    short = {network.components[p].nodes[0] for p in solution.short_of_pressure()}
    assert short == {"A", "B", "C"} - served == ({"C"} if case == "heavy" else set())
    assert list(solution.endurance().hours.values()) == pytest.approx([emptied["T"]], abs=0.01)


def test_an_inflow_at_a_factor_of_zero_supplies_nothing_behind_its_check_valve(network):
    factors = by_position(network, dict.fromkeys(DEMANDS, 1) | {"W": 0})
    solution = solve(WaterSolver(network, "water"), network, factors)
    assert solution.readings().heads.keys() == {"T", "A", "B", "C"}


def test_factors_of_one_change_nothing(network):
    solver, ones = WaterSolver(network, "water"), by_position(network, dict.fromkeys(DEMANDS, 1))
    assert report(network, solve(solver, network, ones)) == report(
        network, solve(solver, network, None)
    )


def test_alternating_factors_gives_the_answers_of_fresh_solvers(network):
    cases = [None, *(by_position(network, factors) for factors in FACTORS.values())]
    expected = [report(network, solve(WaterSolver(network, "water"), network, f)) for f in cases]

    # Flows and endurance are read only after other factors have been solved and overwritten.
    solver, order = WaterSolver(network, "water"), (2, 0, 1, 2, 3, 1, 0, 3)
    solutions = [solve(solver, network, cases[index]) for index in order]
    for factors in cases[1:]:
        factors[:] = 9
    assert [report(network, solution) for solution in solutions] == [expected[i] for i in order]
