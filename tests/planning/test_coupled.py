"""Public models of whole cities, with their authors' own tables read through mappings."""

import csv
import math
import re
import shutil
from dataclasses import replace

import networkx as nx
import pytest
from support.oracles.epanet_oracle import Epanet
from support.oracles.water_replay import assert_serves_what_it_claims
from support.paths import ROOT
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS

pytestmark = pytest.mark.filterwarnings("ignore::Warning:pandapower")
# On whole cities the sample is the algorithm that goes by both sources and loads.
PAPER = sweep(ALGORITHMS[:4], sample=["hybrid"])
SHELBY = ["Power", "Water", "Gas", "Telecommunication"]


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def save(path, header, lines):
    path.write_text("\n".join([header, *(",".join(map(str, line)) for line in lines)]) + "\n")
    return path


def beside(city, mapping, folder):
    """One of the manual's mappings, in a folder with links to the city's tables."""
    for table in city.glob("*.csv"):
        (folder / table.name).symlink_to(table)
    return shutil.copy(ROOT / "docs/guides/mappings" / mapping, folder)


@pytest.fixture(scope="module")
def coupled(shared):
    return shared / "networks" / "coupled"


def test_a_failed_transformer_stops_a_motor_and_its_pump(coupled, tmp_path):
    city = coupled / "infrarisk-simple"
    links = beside(city, "infrarisk-simple.toml", tmp_path)
    network = gtadb.read(city / "power/power.json", city / "water/water.inp", links)
    impact = gtadb.impact(network, "P_TF1")
    assert {"motor.P_MP1", "pump.W_WP9"} < set(impact.lost)
    assert set(impact.lost).isdisjoint(f"load.P_LO{n}" for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("link", "cause"),
    [(["W_WP9", "P_MP7"], "nearest: motor.P_MP1"), (["W_PW9", "P_MP1"], "pump.W_WP9")],
)
def test_a_link_to_an_unknown_id_gets_the_nearest(coupled, tmp_path, link, cause):
    city = coupled / "infrarisk-simple"
    links = save(tmp_path / "links.csv", "component,needs", [link])
    with pytest.raises(gtadb.InputError, match=cause):
        gtadb.read(city / "power/power.json", city / "water/water.inp", links)


class TestMicropolis:
    @pytest.fixture(scope="class")
    @classmethod
    def water(cls, coupled, tmp_path_factory):
        """For the oracle: the file, less a line on water quality that EPANET refuses."""
        text = (coupled / "infrarisk-micropolis/water/med/water.inp").read_text()
        path = tmp_path_factory.mktemp("oracle") / "water.inp"
        path.write_text(re.sub(r"Order W_T1.*", "", text))
        return path

    @pytest.fixture(scope="class")
    @classmethod
    def network(cls, coupled, tmp_path_factory):
        city, folder = coupled / "infrarisk-micropolis", tmp_path_factory.mktemp("micropolis")
        links = beside(city, "infrarisk-micropolis.toml", folder)
        return gtadb.read(city / "power/low/power.json", city / "water/med/water.inp", links)

    def test_each_pump_needs_the_motor_that_its_authors_name(self, network, coupled):
        links = rows(coupled / "infrarisk-micropolis/dependencies.csv")
        needs = {f"pump.{row['water_id']}": (f"motor.{row['power_id']}",) for row in links}
        assert {c.id: c.needs_all for c in network if c.needs_all} == needs

    def test_the_tank_carries_everyone_until_it_is_empty(self, network, water):
        impact = gtadb.impact(network, "P_TF705")
        customers = {c.id for c in network if c.is_load and c.system == "water"}
        assert impact.stopped == [f"pump.W_WP{n}" for n in (1, 2, 3, 4, 5, 8)]  # 6 and 7 are off
        assert customers.isdisjoint(impact.lost)
        (tank,) = impact.tanks
        assert set(tank.lost) == customers - set(impact.already_out)
        with Epanet(water) as epanet:
            for number in range(1, 9):
                epanet.set(f"W_WP{number}", open=False)
            assert tank.hours == pytest.approx(epanet.endurance()[0]["W_T1"], abs=0.02)

    @pytest.mark.parametrize("algorithm", PAPER)
    def test_a_plan_gets_power_back_to_the_pumps(self, network, algorithm):
        motors = {f"motor.P_MP{n}" for n in (1, 2, 3)}
        assert motors < set(gtadb.impact(network, "P_L56").lost)
        # The one tie cannot carry the pumps without dropping healthy customers, their equals.
        plan = gtadb.restore(network, "P_L56", algorithm)
        assert {load.reason for load in plan.unserved if load.load in motors} == {"limit"}
        assert len(plan.tanks) == 1

        water_first = (replace(c, priority=2) if c.system == "water" else c for c in network)
        plan = gtadb.restore(gtadb.Network(water_first, network.nodes), "P_L56", algorithm)
        assert motors < plan.served
        assert plan.tanks == ()

    @pytest.mark.parametrize("main", ["W_PMA536", "W_PMA523", "W_PMA643"])
    def test_a_burst_main_is_isolated_by_the_valves_around_it(self, network, water, main):
        mains = nx.Graph(
            c.nodes
            for c in network
            if c.system == "water" and len(c.nodes) == 2 and c.kind != "valve"
        )
        segment = nx.node_connected_component(mains, network[main].nodes[0])
        around = {c.id for c in network if c.kind == "valve" and len(segment & {*c.nodes}) == 1}
        plan = gtadb.restore(network, main)
        assert {(step.action, step.state) for step in plan.steps} == {("close", "off")}
        assert {step.component for step in plan.steps} <= around
        with Epanet(water) as epanet:
            for step in plan.steps:
                epanet.set(step.component.partition(".")[2], open=False)
            epanet.solve()
            assert abs(epanet.flows()[main]) < 1e-3
        assert_serves_what_it_claims(water, network, plan)


@pytest.fixture(scope="module")
def shelby(coupled, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shelby")
    return gtadb.read(beside(coupled / "shelby-indp", "shelby.toml", folder))


def test_shelby_has_every_node_arc_and_physical_link_of_its_tables(shelby, coupled):
    city, expected = coupled / "shelby-indp", {}
    for system in SHELBY:
        for node in rows(city / f"{system}Nodes.csv"):
            flow = float(node["Demand"])
            numbers = ("source", flow, 0) if flow > 0 else ("load", math.inf, -flow)
            expected[f"{system}{node['ID']}"] = ((node["ID"],), *numbers)
        for arc in rows(city / f"{system}Arcs.csv"):
            ends = arc["Start Node"], arc["End Node"]
            expected[f"{system}Arc{arc['ID']}"] = (ends, "line", float(arc["u"]), 0)
    assert {c.id: (c.nodes, c.kind, c.capacity, c.demand) for c in shelby} == expected
    assert {(c.id, needed) for c in shelby for needed in c.needs_any} == {
        tuple(row[f"{end} Network"] + row[f"{end} Node"] for end in ("Depender", "Dependee"))
        for row in rows(city / "Interdep.csv")
        if row["Type"] == "Physical"
    }
    assert any("Interdep.csv: rows that meet no" in w and "(23: " in w for w in shelby.warnings)


def shortfall(network, system, on, limits):
    """The demand of the loads that are `on` which no flow within the limits can meet."""
    graph = nx.DiGraph([("in", "out", {"capacity": 0})])
    for c in (c for c in network if c.system == system and c.id in on):
        if c.is_load:
            graph.add_edge(c.nodes[0], "out", capacity=c.demand)
        elif c.is_source:
            graph.add_edge("in", c.nodes[0], capacity=limits[c.id])
        else:
            for node in c.nodes:
                graph.add_edges_from([(node, c), (c, node)], capacity=limits[c.id])
    demand = sum(capacity for *_, capacity in graph.in_edges("out", "capacity"))
    return demand - nx.maximum_flow_value(graph, "in", "out")


@pytest.mark.thorough
@pytest.mark.parametrize("algorithm", PAPER)
def test_four_systems_on_capacity_alone_with_a_failure_in_each(shelby, algorithm):
    failed = [f"{system}Arc1" for system in SHELBY]
    plan = gtadb.restore(shelby, failed, algorithm)
    before = gtadb.power_flow(shelby).flows
    limits = {
        c.id: c.capacity if before[c.id] <= c.capacity * (1 + 1e-9) else 1.05 * before[c.id]
        for c in shelby
    }
    off = {step.component for step in plan.steps if step.state == "off"} | set(failed)
    dead = set(gtadb.impact(shelby, failed).lost)
    on = {c.id for c in shelby if c.id not in off | dead and (not c.is_load or c.id in plan.served)}
    for system in shelby.systems:
        assert shortfall(shelby, system, on, limits) < 1e-4
    # Telecommunication has one load, which takes all that its sources can give.
    assert {total.system for total in plan.totals if total.demand_served} == {
        "power",
        "water",
        "gas",
    }
    for load in map(shelby.__getitem__, plan.served):
        assert not load.needs_any or on.intersection(load.needs_any)
