"""Random EPANET files, read by gtadb and run directly by the version that each is written for."""

import random

import numpy as np
import pytest
from support.inputs.random_epanet import random_file
from support.oracles.epanet_oracle import Epanet, needs
from support.selection import sweep

import gtadb
from gtadb.flow.water import engine
from gtadb.flow.water.solver import WaterSolver

pytestmark = pytest.mark.slow

PMIN = 20
FILES = 50  # in each batch
UNLIMITED = np.full(200, np.inf)


def links_of(network):
    """Return the links by the file's own ids, some of which gtadb has numbered."""
    names = (c.id.partition(".")[2].removesuffix("~1").removesuffix("~2") for c in network)
    return {name: c for name, c in zip(names, network, strict=True) if len(c.nodes) == 2}


def assert_same_positions(network, positions):
    links = links_of(network)
    assert links.keys() == positions.keys()
    for name, (type, closed, setting) in positions.items():
        link, data = links[name], links[name].hydraulic
        if type == "CV":
            assert link.on and data.check, name
        elif type in ("PIPE", "GPV"):
            assert link.on != closed, name
        elif type == "PUMP":
            assert (data.speed if link.on else 0) == (0 if closed else setting), name
        elif type == "PCV":  # its position is kept as a loss coefficient, which the flows test
            assert link.on != closed or not setting, name
        else:
            regulates = type in ("PRV", "PSV") and link.on and data.setting is not None
            assert link.on != closed or regulates, name
            ours = (data.setting or 0) if link.on else 0
            assert ours == pytest.approx(setting, rel=3e-4, abs=1e-9), name


def controls_act_as_written(epanet):
    """Pressure-driven demand may move the controls on pressure."""
    moves_itself = ("CV", "PRV", "PSV")
    return all(
        now.setting == then.setting and (now.closed == then.closed or now.type in moves_itself)
        for now, then in zip(epanet.positions().values(), epanet.as_written.values(), strict=True)
    )


def departs(network, epanet):
    """Whether the run has one of the departures that docs/reference/epanet.md lists."""
    pressures, joined = epanet.pressures(), epanet.joined()
    for c in network:
        is_sucking = getattr(c.hydraulic, "emitter", 0) and pressures[c.nodes[0]] < 0
        if is_sucking or (c.follows_grid and c.nodes[0] not in joined):
            return True
    heads, flows, positions = epanet.heads(), epanet.flows(), epanet.positions()
    for name, link in links_of(network).items():
        data, loss = link.hydraulic, heads[link.nodes[0]] - heads[link.nodes[1]]
        is_stalled = link.on and getattr(data, "power_kw", 0) and flows[name] < 1e-3
        trickles = positions[name].type == "PCV" and not link.on and flows[name]
        if is_stalled or trickles or (link.kind == "fcv" and 0 < loss < open_loss(data)):
            return True
    return False


def open_loss(fcv):
    """Return the head that a fully open valve would lose at the flow of its setting."""
    speed = (fcv.setting or 0) / 1000 / (np.pi * fcv.diameter**2 / 4)
    return fcv.minor_loss * speed**2 / (2 * 9.81)


def assert_same_flows(network, epanet):
    active = np.array([component.on for component in network])
    solution = WaterSolver(network, "water").solve(active, UNLIMITED, pmin=PMIN)
    assert solution.converged
    # What is cut off has heads and flows in EPANET, but only from what closed links leak.
    heads, flows, joined = epanet.heads(), epanet.flows(), epanet.joined()
    ours = {name: head for name, head in solution.readings().heads.items() if name in joined}
    assert ours == pytest.approx({name: heads[name] for name in ours}, rel=3e-4, abs=0.01)
    links = {name: c for name, c in links_of(network).items() if c.nodes[0] in ours}
    carried = solution.flows(np.array([network.position(link.id) for link in links.values()]))
    # EPANET leaves a link that opens by itself as it was, while its heads are within 0.15 mm.
    is_undecided = any(
        (c.kind in ("check-valve", "fcv") or any(f"tank.{node}" in network for node in c.nodes))
        and abs(heads[c.nodes[0]] - heads[c.nodes[1]]) < 1e-3
        for c in links.values()
    )
    expected = {name: abs(flows[name]) for name in links}
    assert dict(zip(links, carried, strict=True)) == pytest.approx(
        expected, rel=2e-3, abs=0.3 if is_undecided else 0.02
    )
    served = epanet.served()
    short = {p for p, c in enumerate(network) if c.is_load and c.nodes[0] not in served}
    assert set(solution.short_of_pressure()) == short


def compare(path, version):
    """Assert that the two agree, and tell whether heads and flows could be compared too."""
    network = gtadb.read(path)
    with Epanet(path, PMIN, version) as epanet:
        if epanet.as_written is None:
            return False
        assert_same_positions(network, epanet.as_written)
        if not epanet.solve() or not controls_act_as_written(epanet) or departs(network, epanet):
            return False
        assert_same_flows(network, epanet)
    return True


def files(batch, version, folder):
    for seed in range(batch * FILES, (batch + 1) * FILES):
        path = folder / f"seed{seed}.inp"
        path.write_bytes(random_file(seed, version).encode())
        yield path


@pytest.mark.parametrize("batch", sweep(range(60), sample=range(2)))
@pytest.mark.parametrize("version", ["2.2", "2.3"])
def test_a_random_file_means_what_it_does_in_epanet(version, batch, tmp_path):
    needs(version)
    compared = [compare(path, version) for path in files(batch, version, tmp_path)]
    assert sum(compared) >= 0.75 * FILES


@pytest.mark.parametrize("batch", sweep(range(20), sample=range(1)))
def test_water_never_runs_backward_through_a_one_way_link(batch, tmp_path):
    """Links and sources are turned on and off at random, as a plan or a failure might."""
    choose = random.Random(batch)
    for path in files(batch, "2.3", tmp_path):
        network = gtadb.read(path)
        solver = WaterSolver(network, "water")
        one_way = [
            number
            for number, link in enumerate(solver.layout.links, 1)
            if (kind := network.components[link.position].kind) in ("check-valve", "pump")
            or (kind in ("prv", "psv") and link.data.setting is not None)
        ]
        for _ in range(10):
            active = np.array([c.on != (choose.random() < 0.15) for c in network])
            solution = solver.solve(active, UNLIMITED)
            if solution.converged:
                with solver.solved(solution._state) as project:
                    flows = project.engine.links(engine.FLOW, one_way)
                assert flows.min(initial=0) > -0.01, path.name
