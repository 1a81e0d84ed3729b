"""Each form that EPANET 2.2 or 2.3 reads: its meaning here, or the line that is refused."""

import math
import re
import tempfile

import pytest
from support.oracles.epanet_oracle import Epanet, needs

import gtadb
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Pipe, Tank

# R --main-- A --(the link under test, X)-- B
TOWN = """[JUNCTIONS]
A 10 5
B 12 8
[RESERVOIRS]
R 60
[PIPES]
main R A 500 200 120
[OPTIONS]
Units LPS
Accuracy 0.00001
"""
PIPE = "[PIPES]\nX A B 400 150 120\n"
PRV = "[VALVES]\nX A B 150 PRV 30\n"
PUMP = PIPE + "[RESERVOIRS]\nW 0\n[CURVES]\nk 20 60\n[PUMPS]\nP W B "
NUMBERED = "[PIPES]\n" + "".join(f"{name} A B 400 150 120\n" for name in ("1", "2b", "10", "x"))
PCV = "[CURVES]\nk 10 4 VALVE\nk 50 20\nk 80 70\n[VALVES]\nX A B 100 PCV "
NEW = "[OPTIONS]\nBackflow Allowed No\n"  # which only EPANET 2.3 reads


@pytest.fixture
def save(tmp_path):
    def save(text):
        (path := tmp_path / "town.inp").write_text(text, encoding="utf-8")
        return path

    return save


def assert_heads_match(path, version):
    needs(version)
    with Epanet(path, version=version) as epanet:
        assert gtadb.power_flow(gtadb.read(path)).heads == pytest.approx(epanet.heads(), abs=0.005)


def warnings(path):
    return "\n".join(gtadb.read(path).warnings)


@pytest.mark.parametrize(
    "more",
    [
        pytest.param(PIPE + "[TANKS]\nS 58\n[PIPES]\ny S B 9 99 99", id="reservoir in tanks"),
        pytest.param(PIPE + "[RESERVOIRS]\nT 55 3 1 5 9\n[PIPES]\ny T B 9 99 99", id="the reverse"),
        pytest.param(PIPE + "[OPTIONS]\nunit si\nHeadl h-wilkins\ndemand x 2", id="keywords"),
        pytest.param("[pipes]more words\nX A B 400 150 120 cvalve", id="header and status"),
        pytest.param(PIPE + "[DEMANDS]\nB 1\nB 2\nMULTIPLY 3", id="multiply in demands"),
        pytest.param(PIPE + "[DEMANDS]\nMULT 3\n[OPTIONS]\nDemand Multiplier 2", id="last one"),
        pytest.param(PIPE + "[ROUGHNESS]\nX 5\n[END]\n[PIPES]\nX broken", id="unread text"),
        pytest.param(PUMP + "9", id="old power"),
        pytest.param(PUMP + "60 20", id="old design point"),
        pytest.param(PUMP + "80 60 20 30 35", id="old curve"),
        pytest.param(PUMP + "Spee 1.1 HEAD k", id="speed first"),
        pytest.param(PUMP + "HEAD k POWER 9", id="power wins"),
        pytest.param(PUMP + "HEAD k PATT s\n[PATTERNS]\ns 1.2\n[STATUS]\nP Closed", id="pattern"),
        pytest.param(
            PUMP + "HEAD k\n[STATUS]\nP Closed\n[CONTROLS]\nLINK P OPEN IF NODE B BELOW 99",
            id="stays closed",
        ),
        pytest.param(PRV + "[OPTIONS]\nSpecific Gravity 1.2", id="metres of water"),
        pytest.param(PIPE + "[EMITTERS]\nB 0.2\n[OPTIONS]\nPressure kPa", id="emitter in kPa"),
        pytest.param(PRV + "[CONTROLS]\nLINK X 20 IF NODE R ABOVE 999", id="control on reservoir"),
        pytest.param(
            PRV + "[CONTROLS]\nLINK X 20 AT CLOCKTIME 6:30 PM\n[TIMES]\nStart Clock 18.5",
            id="clock time",
        ),
    ],
)
def test_a_form_of_epanet_2_2(save, more):
    assert_heads_match(save(f"{TOWN}{more}\n"), "2.2")


@pytest.mark.parametrize(
    "more",
    [
        pytest.param(PIPE + "[OPTIONS]\nUnits CMS\nDemand Multiplier 0.001", id="CMS"),
        pytest.param(PRV + "[OPTIONS]\nPressure psi", id="psi"),
        pytest.param(PRV.replace("30", "2.5") + "[OPTIONS]\nPressure bar", id="bar"),
        pytest.param(PRV + "[OPTIONS]\nPressure feet\nSpecific Gravity 1.2", id="feet"),
        pytest.param(PRV + NEW + "Specific Gravity 1.2", id="metres of head"),
        pytest.param(PIPE + NEW + "Pressure kPa\n[EMITTERS]\nB 0.2", id="emitter in metres"),
        pytest.param(PIPE + "[LEAKAGE]\nmain 20 0\nX 10 0.5", id="leakage"),
        pytest.param(PIPE + "[LEAKAGE]\nX 300 30\n[EMITTERS]\nB 1", id="heavy leakage"),
        pytest.param(PCV + "30 2", id="linear PCV"),
        *(pytest.param(f"{PCV}{open} 2 k", id=f"PCV {open}") for open in (8, 30, 90, 120)),
        pytest.param(PCV + "30 2 k\n[CONTROLS]\nLINK X 60 AT TIME 0", id="controlled PCV"),
        pytest.param(PRV + "[CONTROLS]\nLINK X 20 AT TIME 0 DISABLED", id="disabled"),
        pytest.param("[PIPES]\nX A B", id="default pipe"),
        pytest.param("[PIPES]\nX A B 400 150 120 50 Open more", id="long pipe"),
        pytest.param(PUMP + "HEAD k POWER 9\n" + NEW, id="curve wins"),
        pytest.param(
            PUMP + "HEAD k\n[STATUS]\nP Closed\n[CONTROLS]\nLINK P OPEN IF NODE B BELOW 99\n" + NEW,
            id="starts",
        ),
    ],
)
def test_a_form_of_epanet_2_3(save, more):
    assert_heads_match(save(f"{TOWN}{more}\n"), "2.3")


@pytest.mark.parametrize("name", ["B 2", "B[2]", "山田", "B\xa02", "a", "*", "B'", "1e3"])
def test_an_id_is_kept_as_written(save, name):
    text = (TOWN + PIPE).replace("B ", f'"{name}" ')
    assert gtadb.power_flow(gtadb.read(save(text))).heads.keys() == {"R", "A", name}


def test_a_tank_or_reservoir_is_known_by_its_line(save):
    more = "[TANKS]\nS 58\n[RESERVOIRS]\nT 55 3 1 5 9\n[PIPES]\ny S T 9 99 99"
    network = gtadb.read(save(TOWN + PIPE + more))
    assert network["reservoir.S"].hydraulic.head == 58
    assert isinstance(network["tank.T"].hydraulic, Tank)


def test_sections_may_come_in_any_order(save):
    network = gtadb.read(save("[STATUS]\nX Closed\n" + PIPE + TOWN))
    assert (network["X"].on, network["X"].hydraulic) == (False, Pipe(400, 0.15, 120))


@pytest.mark.parametrize(
    ("ends", "closed"), [("1 2", {"1", "2b"}), ("2 10", {"2b", "10"}), ("0 2", {"1", "10"})]
)
def test_a_range_of_statuses_goes_by_number_or_else_by_text(save, ends, closed):
    path = save(f"{TOWN}{NUMBERED}[STATUS]\n{ends} Closed\n[PIPES]\n2 A B 400 150 120\n")
    with Epanet(path) as epanet:
        assert {name for name, position in epanet.as_written.items() if position.closed} == closed
    assert {c.id.removeprefix("pipe.") for c in gtadb.read(path) if not c.on} == closed


@pytest.mark.parametrize(
    ("time", "seconds"),
    [("1.5", 5400), ("1:30", 5400), ("0:1:30", 90), ("90 sec", 90), ("2 Days", 172_800)],
)
def test_a_time_may_be_written_in_several_ways(save, time, seconds):
    network = gtadb.read(save(f"{TOWN}{PIPE}[TIMES]\nPatt Star {time}"))
    assert network["R"].hydraulic.options.pattern_start_s == seconds


@pytest.mark.parametrize(("condition", "on"), [("ABOVE 4", True), ("BELOW 4", False)])
def test_a_tank_of_no_diameter_has_a_level_if_it_has_a_curve(save, condition, on):
    tank = "[TANKS]\nT 55 3 1 5 0 0 v\n[CURVES]\nv 0 0\nv 9 90\n[PIPES]\ny T B 9 99 99\n"
    path = save(f"{TOWN}{PIPE}{tank}[CONTROLS]\nLINK y CLOSED IF NODE T {condition}\n")
    assert (gtadb.read(path)["T"].kind, gtadb.read(path)["y"].on) == ("reservoir", on)
    assert_heads_match(path, "2.2")


def test_a_setting_of_zero_is_not_a_valve_held_open(save):
    network = gtadb.read(save(TOWN + PRV + "[CONTROLS]\nLINK X 0 AT TIME 0"))
    assert (network["X"].on, network["X"].hydraulic.setting) == (True, 0)


def test_a_positional_valve_at_zero_is_closed(save):
    valve = gtadb.read(save(TOWN + PCV + "0 2"))["X"]
    assert (valve.kind, valve.on, valve.operable) == ("valve", False, True)


def test_a_leak_is_an_orifice_that_grows_with_the_head(save):
    flow = gtadb.power_flow(gtadb.read(save(TOWN + PIPE + "[LEAKAGE]\nmain 20 0.1")))
    head = flow.heads["A"] - 10
    square_metres = (20 + 0.1 * head) * 500 / 100 / 1e6
    leak = 0.6 * square_metres * math.sqrt(2 * 9.81 * head) * 1000
    assert flow.flows["pipe.main"] == pytest.approx(5 + 8 + leak, rel=1e-3)


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        (PRV + "[OPTIONS]\nPressure psi", "differ on this unit of pressure.* by 2.3 .1: line 14"),
        (PRV + "[OPTIONS]\nSpecific Gravity 1.2", "differ on pressures in metres.* by 2.2"),
        (PIPE + "[OPTIONS]\nPressure kPa\n[EMITTERS]\nB 1", "differ on .* emitter"),
        (PUMP + "HEAD k POWER 9", "differ on a pump with a power and a head curve"),
        (PUMP + "HEAD k\n[STATUS]\nP Closed\n[CONTROLS]\nLINK P 1 IF NODE B BELOW 9", "starts a"),
        (PUMP + "POWER 9\n" + NEW, "34 % more"),
        (PIPE + "[CONTROLS]\nLINK X CLOSED IF NODE B BELOW 99 DISABLED", "disabled controls"),
        (PIPE + "[CONTROLS]\nLINK X OPEN IF NODE R BELOW 1", "at any level"),
        (PIPE + "[PATTERNS]\np" + " 1" * 40, "first 40 words.*line 14"),
        (PIPE + "[OPTIONS]\nAccuracy 0.1", "makes pressures doubtful"),
        (PIPE + "[OPTIONS]\nHTOL 0.1", "HTOL, QTOL and RQTOL are not read"),
        (PIPE + "[OPTIONS]\nHydraulics Use saved.hyd", "saved hydraulics are not used"),
        (PIPE + "[DEMANDS]\nR 5", "no demand or emitter"),
        (PIPE + "[JUNCTIONS]\nC 99\n[PIPES]\ny B C 9 99 99\n[EMITTERS]\nC 1", "under suction"),
        (PIPE + "[PATTERNS]\n1 0 1", "every demand is zero at time zero"),
        ("[PIPES]\nX A B 400", "lack a length, diameter or roughness"),
        ("[PIPES]\nX A B 400 150 120 0 Closed 1990", "ignores the minor loss and status"),
        ("[VALVES]\nX A B 150 TCV", "lack a setting"),
        ("[VALVES]\nX A B 150 PBV 5", "flows backward .1: valve.X"),
        (PRV + "[STATUS]\nX Open", "held open pass water both ways.*valve.X"),
        (PRV + "[LEAKAGE]\nX 1 1", "only pipes leak"),
        (PIPE + "[RULES]\nRULE 1\nIF a\nTHEN b\nDISABLED\nRULE 2\nIF a\nTHEN b", "1 rule will"),
    ],
)
def test_what_may_surprise_is_named_in_a_warning(save, more, warning):
    assert re.search(warning, warnings(save(TOWN + more)))


def test_a_file_that_only_one_version_reads_is_not_in_doubt(save):
    assert "differ" not in warnings(save(TOWN + PRV + NEW + "Pressure psi"))


def test_a_plan_says_why_it_has_no_load(save):
    network = gtadb.read(save(TOWN.replace("10 5", "10").replace("12 8", "12 0") + PIPE))
    plan = gtadb.restore(network, fail=["pipe.main"])
    assert any("no junction has a demand" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("more", "problem"),
    [
        ("[PIPES]\nX A", "too few values"),
        ("[PIPES]\nX A A 1 1 1", "same start and end nodes"),
        ("[PIPES]\nX A b 1 1 1", "undefined node b"),
        ("[PIPES]\nX A B 0 1 1", "must be more than zero"),
        ("[PIPES]\nX A B nan 1 1", "illegal numeric value nan"),
        ("[PIPES]\nX A B 1_0 1 1", "illegal numeric value 1_0"),
        ("[PIPES]\nX A B 1 1 1 0 Shut", "invalid option value Shut"),
        (PIPE + "[PUMP]\nP A B POWER 5", r"no section \[PUMP\]"),
        (PIPE + "[TITLE]\n[ PUMPS ]\nP A B POWER 5", r"no section \[ PUMPS \]"),
        (PIPE + "[TANKS]\nT 5 1 1", "too few values"),
        (PIPE + "[JUNCTIONS]\nR 5", "duplicate ID label R"),
        (PIPE + "[DEMANDS]\nB 5 absent", "undefined time pattern absent"),
        (PIPE + "[OPTIONS]\nDemands Model PDA\nMinimum Pressure 9\nReq Pressure 5", "below the"),
        (PIPE + "[OPTIONS]\nColour blue", "unknown option Colour"),
        (PIPE + "[OPTIONS]\nPressure Exponent 0", "more than zero"),
        (PIPE + "[TIMES]\nPattern Start 13 PM", "invalid time 13 PM"),
        (PIPE + "[TIMES]\nPattern Start 1 week", "invalid option value week"),
        (PIPE + "[RULES]\nIF a", "syntax error"),
        (PUMP + "SPEED 1", "no head curve or power rating"),
        (PUMP + "80 90 20 30 35", "invalid head curve"),
        ("[PIPES]\nX A B 1 1 1 CV\n[STATUS]\nX Closed", "attempt to control a CV"),
        ("[VALVES]\nX A B 150 PRV -5", "negative setting"),
        ("[VALVES]\nX R B 150 PRV 5", "may not end at the tank or reservoir R"),
        (PRV + "Y A B 150 PRV 5", "illegal valve connection to valve X"),
        ("[CURVES]\nk 1 1\n[VALVES]\nX A B 150 GPV k", "at least 2 points"),
        ("[CURVES]\nk 2 1\nk 1 2\n[VALVES]\nX A B 150 GPV k", "do not increase"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_its_line(save, more, problem):
    last = (TOWN + more).count("\n") + 1
    with pytest.raises(InputError, match=rf"town\.inp, line {last}: .*{problem}"):
        gtadb.read(save(TOWN + more))


@pytest.mark.parametrize("name", ["José", "山田", "a b"])
def test_any_folder_will_do_for_the_model_and_for_temporary_files(tmp_path, monkeypatch, name):
    (folder := tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(folder)
    tank = "[TANKS]\nT 50 3 1 5 10\n[PIPES]\nriser T B 100 300 120\n"
    (path := folder / f"{name}.inp").write_text(TOWN + PIPE + tank)
    plan = gtadb.restore(gtadb.read(path), fail=["pipe.main"])
    [tank] = plan.to_dict()["tanks"]
    assert tank["hours"] == pytest.approx(math.pi * 5**2 * 2 / (13 * 3.6), abs=0.01)
