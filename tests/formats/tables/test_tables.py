"""Component and dependency tables, and tables that are overlays on other tables."""

import math
import re

import pytest
from support.inputs import table_files
from support.inputs.table_files import warning

from gtadb.model.errors import InputError
from gtadb.model.network import Node

tables = table_files.tables

# grid -cb1- b -l1- motor        well -p1- clinic        surgery needs clinic, p1 needs motor
HEADER = "id,system,kind,from,to,state,operable,automatic,capacity,demand,priority\n"
COMPONENTS = (
    HEADER
    + """\
grid,electric,source,,a,,,,500,,
cb1,electric,switch,a,b,on,yes,yes,400,,
l1,electric,line,b,c,,,,,,
motor,electric,load,c,,,,,,120,1
well,water,source,,w0,,,,,,
p1,water,pump,w0,w1,,,,,,
clinic,water,load,w1,,,,,,3,8
surgery,mission,mission,,,,,,,,9
"""
)
DEPENDENCIES = "component,needs,mode\np1,motor,AND\nsurgery,clinic,AND\n"


def test_empty_cells_take_their_defaults(tables):
    network = tables(COMPONENTS, DEPENDENCIES)
    assert network.systems == ("electric", "water", "mission")
    line, breaker, mission = network["l1"], network["cb1"], network["surgery"]
    assert (line.on, line.operable, line.automatic) == (True, False, False)
    assert (line.capacity, line.priority, line.electrical) == (math.inf, 1, None)
    assert (breaker.nodes, breaker.automatic, breaker.capacity) == (("a", "b"), True, 400)
    assert (network["grid"].nodes, network["motor"].nodes) == (("a",), ("c",))
    assert (mission.nodes, mission.demand, mission.priority) == ((), 1, 9)
    assert (network["p1"].needs_all, network["p1"].operable) == (("motor",), False)


@pytest.mark.parametrize(
    ("system", "kind", "state", "on", "operable"),
    [
        ("water", "Valve", "open", True, True),
        ("water", "valve", "closed", False, True),
        ("water", "pipe", "closed", False, False),
        ("Electric", "BREAKER", "Open", False, True),
        ("electric", "tie", "closed", True, True),
        ("electric", "line", "open", False, False),
        ("water", "pump", "off", False, False),
    ],
)
def test_states_mean_what_a_crew_means(tables, system, kind, state, on, operable):
    new = tables(COMPONENTS + f"new,{system},{kind},a,w1,{state},,,,,\n")["new"]
    assert (new.system, new.kind) == (system.lower(), kind.lower())
    assert (new.on, new.operable) == (on, operable)


def test_a_failure_keeps_the_position(tables):
    network = tables(COMPONENTS, "id,state\ncb1,off\n", "id,state\ncb1,failed\nl1,failed\n")
    assert [(network[id].on, network[id].failed) for id in ("cb1", "l1")] == [
        (False, True),
        (True, True),
    ]


def test_further_columns(tables):
    network = tables(
        COMPONENTS,
        """\
        id,x,y,customers,Capacity Summer,priority_combat,phases,Owner
        l1,3,-4.5,,90,,bc,
        motor,,,12,,-2.5,1,Works Dept
        """,
    )
    line, motor = network["l1"], network["motor"]
    assert network.nodes == {("electric", "c"): Node(x=3, y=-4.5)}
    assert (line.ratings, line.phases, network["cb1"].phases) == ({"summer": 90}, 2, 3)
    assert (motor.customers, motor.mission_priorities) == (12, {"combat": -2.5})
    assert motor.attributes == {"owner": "Works Dept", "phases": "1"}


def test_nodes_match_in_any_case_within_their_system(tables):
    network = tables(COMPONENTS + "l2,electric,line,C,d,,,,,,\nv,water,valve,w1,C,,,,,,\n")
    assert (network["l2"].nodes, network["v"].nodes) == (("c", "d"), ("w1", "C"))


def test_dependencies_hold_ids_as_defined(tables):
    needs = "Component,Needs,Mode\nSURGERY,Clinic,\nsurgery,clinic,and\nsurgery,[mg]*,or\n"
    surgery = tables(needs, COMPONENTS)["surgery"]
    assert (surgery.needs_all, surgery.needs_any) == (("clinic",), ("grid", "motor"))


def test_an_overlay_changes_only_what_it_fills(tables):
    network = tables(COMPONENTS, "id,kind,demand,priority\nMOTOR,,,5\nl1,switch,,\n")
    assert (network["motor"].id, network["motor"].demand) == ("motor", 120)
    assert (network["motor"].priority, network["l1"].operable) == (5, True)


def test_a_named_row_beats_a_glob_in_either_order(tables):
    network = tables(COMPONENTS + "*,electric,,,,,,,,,4\n", "id,priority\nclinic,7\nc*,2\n")
    priorities = [network[id].priority for id in ("motor", "l1", "well", "clinic", "cb1")]
    assert priorities == [1, 4, 1, 7, 2]


def test_a_new_capacity_explains_the_ratings_that_it_leaves(tables):
    network = tables(
        COMPONENTS, "id,capacity_normal,capacity_summer\ncb1,300,100\n", "id,capacity\ncb1,200\n"
    )
    assert network["cb1"].ratings == {"normal": 200, "summer": 100}
    assert "cb1" in warning(network, "normal rating is lowered")
    assert "cb1" in warning(network, "summer rating stays below")


def test_moving_a_component_of_an_earlier_table_is_noted(tables):
    network = tables(COMPONENTS, "id,from\nl1,a\n")
    assert network["l1"].nodes == ("a", "c")
    assert "l1" in warning(network, "moves components")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("CB1,electric,line,a,c,,,,,,", "'id': duplicate id 'CB1': row 3 defines it"),
        ("cb1,,,,,,,,,,5", "'id': duplicate id 'cb1'"),
        (",electric,line,a,c,,,,,,", "'id': empty"),
        ("n,,line,a,c,,,,,,", "'system': empty"),
        ("n,electric,load,a,c,,,,,1,", "'to': a load has one node"),
        ("n,electric,laod,a,,,,,,,", "'kind': a laod joins two nodes"),
        ("n,electric,line,a,A,,,,,,", "'to': both ends are at 'a'"),
        ("n,electric,line,,,,,,,,", "a new component needs a kind and nodes"),
        ("n,mission,mission,a,,,,,,,", "'from': a mission has no nodes"),
        ("n,mission,mission,,,,,,,2,", "'demand': n is a mission"),
        ("n,electric,source,a,,,,,,50,", "a source's limit is its capacity"),
        ("n,water,tie,w0,w1,open,,,,,", "'state': 'open' could mean on or off"),
        ("n,electric,line,a,c,NO,,,,,", "'state': 'NO' must be on, off"),
        ("n,electric,line,a,c,,maybe,,,,", "'operable': 'maybe' must be yes or no"),
        ("n,electric,line,a,c,,,,-1,,", "'capacity': '-1' must be zero or more"),
        ("n,electric,load,a,,,,,,inf,", "'demand': 'inf' is not a finite number"),
        ("n,electric,load,a,,,,,,1,NaN", "'priority': 'NaN' is not a finite number"),
        ("n,gas,load,a,,,,,,1,", "the system 'gas', which has no source"),
    ],
)
def test_a_bad_definition_names_its_row(tables, row, message):
    with pytest.raises(InputError, match=rf"0\.csv, row 10\b.*{re.escape(message)}") as error:
        tables(COMPONENTS + row + "\n")
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,priority\nmotr,3", "row 2, column 'id': unknown id 'motr'; nearest: motor"),
        ("id,priority\nz*,3", "no id matches 'z*'"),
        ("id,priority\nmotor,3\nMotor,4", "row 3, column 'priority': duplicate id 'Motor'"),
        ("id,system,kind,from,to\ncb1,water,valve,w0,w1", "cb1 is in 'electric'"),
        ("id,kind\nmotor,source", "motor is a load and cannot become a source"),
        ("id,demand\nl1,5", "l1 is a line and takes no demand"),
        ("id,customers\nmotor,1.5", "must be a whole number"),
        ("id,x,y\nmotor,1,", "a position needs both x and y"),
        ("id,Capacity (A)\nl1,5", "row 1, column 'capacity_(a)': write 'capacity'"),
        ("id,capacity_kw\nl1,5", "with no unit"),
        ("component,needs\np1,moter", "row 2, column 'needs': unknown id 'moter'; nearest: motor"),
        ("component,needs\np1,p1", "p1 cannot need itself"),
        ("component,needs\np1,", "column 'needs': empty"),
        ("component,needs,mode\np1,motor,XOR", "'XOR' must be AND or OR"),
    ],
)
def test_a_bad_overlay_or_dependency_is_refused(tables, table, message):
    with pytest.raises(InputError, match=rf"1\.csv.*{re.escape(message)}"):
        tables(COMPONENTS, table)


def test_all_problems_come_at_once_in_the_order_of_rows(tables):
    with pytest.raises(InputError) as error:
        tables(COMPONENTS, "id,demand,priority\nnone,,1\nmotor,many,high\n")
    assert re.findall(r"row (\d), column '(\w+)'", str(error.value)) == [
        ("2", "id"),
        ("3", "demand"),
        ("3", "priority"),
    ]


def test_a_long_list_of_problems_is_cut_and_counted(tables):
    with pytest.raises(InputError) as error:
        tables(COMPONENTS, "id,priority\n" + "".join(f"no{n},1\n" for n in range(50)))
    assert str(error.value).splitlines()[20:] == ["and 30 more problems"]


def test_a_model_needs_a_source(tables):
    with pytest.raises(InputError, match="the model has no source"):
        tables(HEADER + "motor,electric,load,c,,,,,,120,1\n")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("id,priorty,demand\nmotor,3,", "if you mean 'priority'"),
        ("id,Status,demand\ncb1,off,", "if you mean 'state'"),
        ("id,Demand (kW),priority\nmotor,3,", "if you mean 'demand'"),
        ("id,needs,priority\np1,motor,", "dependencies go in a table of their own"),
        ("id,rank\nmotor,3", "it only adds attributes"),
        ("component,needs,group\np1,motor,1", "are not read (1: group)"),
        ("id,kind\nl1,swich", "kind 'swich' is not operable; write 'switch'"),
        ("id,kind,from,demand\nn,load,c,1", "no column 'system', so new rows are electric"),
        ("id,system,kind,from\nn,electric,load,c", "loads without a demand draw nothing (1: n)"),
        ("id,system,kind,from\nn,electric,load,z", "no path joins some loads to any source (1: n)"),
        ("id,system,kind,from,to\nn,power,tie,a,c", "no path joins some rows to any source"),
        ("id,system,kind,from,to\nn,electric,tie,a,cc", "a node that nothing else has"),
        ("id,operable\ncb1,no", "the model has no operable switch"),
        ("id,priority\n", "missions without dependencies always count as served (1: surgery)"),
    ],
)
def test_likely_mistakes_are_warned_of(tables, table, words):
    assert warning(tables(COMPONENTS, table), words)


@pytest.mark.parametrize(
    ("rows", "usable"),
    [
        ("t,electric,tie,a,c,off,,,,,", True),
        ("g,electric,generator,c,,off,,,,,", True),
        ("t,electric,tie,a,c,off,no,,,,", False),
        ("t,electric,tie,c,stub,off,,,,,\nl2,electric,line,stub,end,,,,,,", False),
    ],
)
def test_a_tie_must_lead_somewhere(tables, rows, usable):
    warnings = tables(COMPONENTS + rows, DEPENDENCIES).warnings
    assert ["'electric' has no usable tie" in line for line in warnings] == [True] * (not usable)
