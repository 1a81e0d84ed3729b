"""The sweep with load factors, against OpenDSS with the same loads scaled in the script."""

import numpy as np
import pytest
from support.oracles.oracle import IEEE123, OpenDSS
from support.running import opendss_engine

import gtadb
from gtadb.flow.electric.sweep import SweepSolver

in_process = opendss_engine.in_process
pytestmark = pytest.mark.usefixtures("in_process")

# source --regulator-- r --l1-- a --l2-- b --tie (open)-- c
CIRCUIT = """
    new circuit.c basekv=12.47 mvasc3=300 mvasc1=250
    new transformer.t phases=3 buses=[sourcebus r] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.1
    new regcontrol.t transformer=t winding=2 vreg=121 band=2 ptratio=60 r=3 x=6 ctprim=300
    new line.l1 bus1=r bus2=a r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=2
    new line.l2 bus1=a bus2=b r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=1
    new line.tie bus1=b bus2=c switch=yes enabled=no
    new capacitor.k bus1=b kv=12.47 kvar=300
"""
# The settings, kV, kW and kvar of each load and generator.
DRAWS = {
    "Load.single": ("bus1=a.2 phases=1", 7.2, 300, 140),
    "Load.delta": ("bus1=b conn=delta model=5", 12.47, 700, 300),
    "Load.zip": ("bus1=b model=8 zipv=[0.2 0.3 0.5 0.6 0.1 0.3 0]", 12.47, 500, 200),
    "Load.negative": ("bus1=a", 12.47, -150, -20),
    "Load.far": ("bus1=c", 12.47, 600, 250),
    "Generator.fixed": ("bus1=b", 12.47, 400, 100),
    "Generator.held": ("bus1=a model=3 vpu=1.0", 12.47, 200, 0),
}
FACTORS = {
    "light": dict.fromkeys(DRAWS, 0.3),
    "heavy": dict.fromkeys(DRAWS, 2.5),
    "mixed": dict(zip(DRAWS, [0, 3, 0.5, 2, 1.7, 0, 1.5], strict=True)),
}


def script(factors):
    lines = []
    for name, (settings, kv, kw, kvar) in DRAWS.items():
        factor = factors.get(name, 1)
        reactive = "maxkvar=300 minkvar=-300" if "held" in name else f"kvar={kvar * factor}"
        lines.append(f"    new {name} {settings} kv={kv} kw={kw * factor} {reactive}\n")
    return CIRCUIT + "".join(lines)


def by_position(network, factors):
    """Give every other component a factor of 7, which the solver must ignore."""
    return np.array([factors.get(component.id, 7.0) for component in network], float)


def state(network, tie):
    return np.array([tie if c.id in ("Line.tie", "Load.far") else c.on for c in network])


def report(solution):
    flows = solution.flows(solution.solver.members).tolist()
    return solution.converged, solution.effort, flows, solution.readings()


def assert_same_volts(readings, oracle):
    expected = oracle.hold(readings.taps, readings.capacitors).volts()
    volts = {f"{node}.{number}": value for (node, number), value in readings.volts.items()}
    assert {node: volts[node] for node in expected} == pytest.approx(expected, rel=1e-5, abs=0.01)


@pytest.fixture
def network(dss_file):
    return gtadb.read(dss_file(script({})))


@pytest.mark.parametrize("case", FACTORS)
@pytest.mark.parametrize("tie", [False, True])
def test_taps_voltages_and_currents_match_the_scaled_script(network, dss_file, case, tie):
    factors = by_position(network, FACTORS[case])
    solution = SweepSolver(network, "electric").solve(state(network, tie), factors=factors)
    oracle = OpenDSS(dss_file(script(FACTORS[case]), "scaled.dss"), on=["Line.tie"] * tie)

    readings = solution.readings()
    assert solution.converged
    assert_same_volts(readings, oracle)
    amps = solution.flows(np.array([network.position("Line.l1")]))
    assert amps == pytest.approx([oracle.amps("Line.l1")], rel=1e-4)
    # Several taps lie within the band, so OpenDSS's regulator need only accept this one.
    oracle.dss.Command("set controlmode=static")
    assert oracle.solve().taps() == pytest.approx(readings.taps)


def test_neutrals_that_only_loads_hold_in_place_converge(dss_file):
    # Five wye loads at b each have a floating neutral, and a different factor on each phase.
    by_id = {
        f"Load.n{neutral}p{phase}": factor * (1 + phase / 10)
        for neutral, factor in enumerate([0.02, 0.3, 1.8, 2.5, 3.5], 4)
        for phase in (1, 2, 3)
    }

    def floating(factors):
        return CIRCUIT + "".join(
            f"    new {id} bus1=b.{id[-1]}.{id[-3]} phases=1 kv=7.2 kw={50 * factor} model=2\n"
            for id, factor in factors.items()
        )

    network = gtadb.read(dss_file(floating(dict.fromkeys(by_id, 1))))
    solver = SweepSolver(network, "electric")
    solution = solver.solve(state(network, False), factors=by_position(network, by_id))

    assert solution.converged
    assert_same_volts(solution.readings(), OpenDSS(dss_file(floating(by_id), "scaled.dss")))


@pytest.mark.parametrize("factor", [0.4, 1.3])
def test_a_public_feeder_matches_the_load_multiplier(feeders, shared, dss_file, factor):
    network, master = feeders(IEEE123), shared / "networks" / "opendss" / IEEE123
    solver = SweepSolver(network, "electric")
    solution = solver.solve(solver.normal.active, factors=np.full(len(network), factor))

    oracle = OpenDSS(dss_file(f'redirect "{master}"\nset loadmult={factor}\n'))
    assert_same_volts(solution.readings(), oracle)


def test_factors_of_one_change_nothing(network):
    solver, active = SweepSolver(network, "electric"), state(network, True)
    ones = by_position(network, dict.fromkeys(DRAWS, 1))
    assert report(solver.solve(active, factors=ones)) == report(solver.solve(active))


def test_alternating_factors_gives_the_answers_of_fresh_solvers(network):
    cases = [None, *(by_position(network, factors) for factors in FACTORS.values())]
    active = state(network, True)
    expected = [report(SweepSolver(network, "electric").solve(active, factors=f)) for f in cases]
    assert len({readings.taps["Transformer.t"] for *_, readings in expected}) > 1

    solver, solution = SweepSolver(network, "electric"), None
    for index in (2, 0, 1, 2, 3, 1, 0, 3):
        solution = solver.solve(active, near=solution, factors=cases[index])
        assert report(solution) == expected[index]


def test_a_warm_start_at_the_same_factors_is_used_even_after_many_others(network):
    solver, active = SweepSolver(network, "electric"), state(network, True)
    factors = by_position(network, FACTORS["heavy"])
    first = solver.solve(active, factors=factors)
    for other in np.linspace(0.5, 1.5, 40):
        solver.solve(active, factors=np.full(len(network), other))

    assert first.effort > 0
    assert solver.solve(active, near=first, factors=factors).effort == 0


def test_an_array_of_factors_may_be_reused(network):
    solver, active = SweepSolver(network, "electric"), state(network, True)
    factors = np.full(len(network), 2.0)
    expected, solution = (solver.solve(active, factors=factors) for _ in range(2))
    expected = report(expected)
    factors[:] = 1

    assert report(solution) == expected
    assert report(solver.solve(active, factors=factors)) == report(solver.solve(active))
