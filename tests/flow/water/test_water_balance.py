"""A water solve is retried before it is given up, and passes water one way where it must."""

import math

import numpy as np
import pytest
from support.oracles.epanet_oracle import Epanet, needs

import gtadb
from gtadb.flow.water.solver import WaterSolver

# R (60 m) --X-- A --main-- S (55 m)
BETWEEN = """[RESERVOIRS]
R 60
S 55
[JUNCTIONS]
A 0 5
[PIPES]
main A S 100 200 120
[OPTIONS]
Units LPS
"""
# T --riser-- A --spur-- B, where T holds 2 m of 10 m across above its minimum
TOWER = """[TANKS]
T 40 3 1 5 10
[JUNCTIONS]
A 0 10
B 5 0
[PIPES]
riser T A 900 150 100
spur A B 300 100 100
[OPTIONS]
Units LPS
"""
VOLUME = math.pi * 5**2 * 2


@pytest.fixture
def save(tmp_path):
    def save(text):
        (path := tmp_path / "net.inp").write_text(text)
        return path

    return save


def solve(network, on=()):
    active = np.array([component.on or component.id in on for component in network])
    return WaterSolver(network, "water").solve(active, np.full(len(network), np.inf))


def flow(network, solution, name):
    return solution.flows(np.array([network.position(name)]))[0]


@pytest.mark.parametrize("unbalanced", ["Stop", "Continue", "Continue 1"])
def test_a_solve_gets_more_trials_than_the_file_allows(save, unbalanced):
    text = BETWEEN + "[PIPES]\nX R A 800 100 100\n"
    with Epanet(save(text)) as epanet:
        heads = epanet.heads()
    network = gtadb.read(save(f"{text}[OPTIONS]\nTrials 1\nUnbalanced {unbalanced}\n"))
    assert solve(network).readings().heads == pytest.approx(heads, abs=1e-3)
    assert not any("balance" in warning for warning in network.warnings)


def test_a_solve_is_damped_if_no_number_of_trials_will_do(save):
    curve = "[CURVES]\nk 0 0\nk 10 1\nk 20 9\nk 100 20\n"
    path = save(f"{BETWEEN}Trials 5000\n[VALVES]\nX R A 100 GPV k\n{curve}")
    with Epanet(path) as epanet:
        assert not epanet.solve()  # it jumps back and forth across the steep part of the curve
    network = gtadb.read(path)
    solution = solve(network)
    loss = 1 + 0.8 * (flow(network, solution, "X") - 10)
    assert solution.readings().heads["A"] == pytest.approx(60 - loss, abs=0.02)


def test_a_state_without_a_solution_has_not_converged_and_serves_nobody(save):
    # The valve loses 20 m at any flow either way, and only 5 m are there.
    valve = "[VALVES]\nX R A 100 GPV k\n[CURVES]\nk 0 20\nk 100 21\n"
    network = gtadb.read(save(f"{BETWEEN}Unbalanced Continue 10\n{valve}"))
    solution = solve(network)
    assert not solution.converged
    assert list(solution.short_of_pressure()) == [network.position("A")]
    assert any("does not balance" in warning for warning in network.warnings)


def test_controls_that_undo_each_other_set_nothing(save):
    controls = "LINK X CLOSED IF NODE A ABOVE 55.2\nLINK X OPEN IF NODE A BELOW 55.1\n"
    network = gtadb.read(save(f"{BETWEEN}[PIPES]\nX R A 100 200 120\n[CONTROLS]\n{controls}"))
    assert network["X"].on
    assert any("left out (2: line 13, line 14)" in warning for warning in network.warnings)


def test_still_water_is_balanced(save):
    loop = "[PIPES]\nback B T 500 100 100\n[PATTERNS]\n1 0\n[OPTIONS]\nAccuracy 0.00001\nTrials 3\n"
    heads = solve(gtadb.read(save(TOWER + loop))).readings().heads
    assert heads == pytest.approx(dict.fromkeys("TAB", 43), abs=1e-3)


def test_an_extended_run_gets_more_trials_too(save):
    network = gtadb.read(save(TOWER + "Trials 1\n[PATTERNS]\n1 1 0.5\n"))
    hours, known_until = solve(network).endurance()
    # 36 and 18 cubic metres leave in turn, so 144 have gone after five hours.
    assert list(hours.values()) == pytest.approx([5 + (VOLUME - 144) / 18], abs=0.01)
    assert known_until == math.inf


def test_a_tank_is_not_kept_up_by_an_emitter_that_comes_under_suction(save):
    # B stands above the head at A once the demand doubles, after one hour.
    text = TOWER.replace("B 5 0", "B 36 0") + "[EMITTERS]\nB 1\n[PATTERNS]\n1 1 2 2 2\n"
    network = gtadb.read(save(text))
    solution = solve(network)
    first_hour = flow(network, solution, "riser") * 3.6
    hours = 1 + (VOLUME - first_hour) / 72
    assert list(solution.endurance().hours.values()) == pytest.approx([hours], abs=0.01)


def test_leaks_drain_a_tank_as_in_epanet_2_3(save):
    needs("2.3")
    path = save(TOWER + "[LEAKAGE]\nspur 30 1\n[PATTERNS]\n1 0.2 1\n")
    with Epanet(path, version="2.3") as epanet:
        emptied, _ = epanet.endurance()
    hours = solve(gtadb.read(path)).endurance().hours
    assert list(hours.values()) == pytest.approx([emptied["T"]], abs=0.01)


@pytest.mark.parametrize(
    "link",
    [
        "[VALVES]\nX A B 100 PRV 30\n[STATUS]\nX Closed",
        "[VALVES]\nX A B 100 PSV 30\n[CONTROLS]\nLINK X CLOSED AT TIME 0",
        "[VALVES]\nX A B 100 PRV 30\n[OPTIONS]\nDamplimit 1e-30",
        "[PUMPS]\nX A B HEAD k\n[CURVES]\nk 10 1\n[STATUS]\nX Closed",
        "[PIPES]\nX A B 10 100 100 CV",
    ],
)
@pytest.mark.parametrize("main", ["Open", "Closed"])
def test_a_one_way_link_that_is_put_in_service_passes_nothing_back(save, link, main):
    # R (60 m) -- B <-X-- A --main-- S (55 m)
    more = f"[JUNCTIONS]\nB 0\n[PIPES]\nin R B 10 200 120\n{link}\n[STATUS]\nmain {main}\n"
    network = gtadb.read(save(BETWEEN + more))
    solution = solve(network, on=[network["X"].id])
    assert flow(network, solution, "X") == 0
    assert list(solution.short_of_pressure()) == [network.position("A")] * (main == "Closed")
