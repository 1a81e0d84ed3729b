"""Small synthetic CIM models, for what the public ones lack, and files that must be refused."""

import math
import zipfile

import numpy as np
import pytest
from support.inputs import cim_models
from support.inputs.cim_models import (
    FEEDER,
    RDF,
    ROOT3,
    SUPPLY,
    TRANSFORMER,
    warned,
    xml,
    zipped,
)
from support.oracles.oracle import OpenDSS

import gtadb
from gtadb.formats.cim import archive

read = cim_models.read


def kv(network, node):
    return gtadb.power_flow(network).volts[f"{node}.1"] * ROOT3 / 1e3


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"node": "TopologicalNode"},
        {"own": 'rdf:about="#_{}"', "namespace": "http://iec.ch/TC57/2008/CIM-schema-cim13#"},
        {"own": 'rdf:about="urn:uuid:{}"', "namespace": "http://cim.ucaiug.io/ns#"},
        {"other": "urn:uuid:{}", "namespace": "http://iec.ch/TC57/CIM100#"},
    ],
)
def test_every_style_of_id_and_topology_gives_the_same_model(read, style):
    network = read(FEEDER, **style)
    assert kv(network, "c") == pytest.approx(10 + math.sqrt(100 - 4))  # u (20 - u) = 4 ohm * 1 MW
    assert network["ConformLoad.shop"].attributes == {"mrid": "shop"}


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        ("pConstantImpedance=1", 20 * 400 / 404),
        ("pConstantCurrent=100", 20 - 4 / 20),
        ("exponentModel=true pVoltageExponent=1", 20 - 4 / 20),
    ],
)
def test_a_load_follows_its_response(read, response, expected):
    more = f"LoadResponseCharacteristic z {response}\nEnergyConsumer shop LoadResponse=#z"
    assert kv(read(more, FEEDER), "c") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("state", "on", "operable"),
    [
        ("Switch tie normalOpen=true", False, True),
        ("Switch tie normalOpen=true open=false", True, True),
        ("Switch tie normalOpen=false open=true locked=true", False, False),
        ("Switch tie open=false\nTerminal tie2 connected=false", False, False),
        ("Switch tie open=true\nTerminal tie2 connected=false", False, True),
        ("Equipment tie inService=false", False, False),
    ],
)
def test_the_state_of_a_switch(read, state, on, operable):
    tie = read(state, FEEDER + "Disconnector tie c d")["Disconnector.tie"]
    assert (tie.kind, tie.on, tie.operable) == ("disconnector", on, operable)


def test_a_failed_busbar_is_isolated_and_a_tie_restores_what_lies_beyond(read):
    # grid - a -cb- b(bar) -line- c -cut- d(far) -tie- a
    more = """
        BusbarSection bar b
        LoadBreakSwitch cut c d open=false
        EnergyConsumer far d p=0.5
        Recloser tie d a open=true
    """
    plan = gtadb.restore(read(FEEDER, more), fail=["bar"])
    moves = {(step.action, step.component.partition(".")[2]) for step in plan.steps}
    assert moves == {("open", "cb"), ("open", "cut"), ("close", "tie")}
    assert list(plan.served) == ["EnergyConsumer.far"]


def test_a_disconnected_terminal_is_an_open_point_that_no_plan_closes(read):
    network = read(FEEDER, "Terminal line2 connected=false")
    flow, gap = gtadb.power_flow(network), network["Terminal.line2"]
    assert flow.unserved == ["ConformLoad.shop"] and not (gap.on or gap.operable)
    assert kv(network, "Terminal.line2") == pytest.approx(20)


def test_repeated_names_give_way_to_the_mrid(read):
    more = "ConformLoad shop name=Mill\nConformLoad x c p=0 name=mill\nConformLoad y c p=0 name=Inn"
    loads = [c.id for c in read(FEEDER, more) if c.is_load]
    assert loads == ["ConformLoad.shop", "ConformLoad.x", "ConformLoad.Inn"]


def test_ratings_come_from_limits_that_last(read):
    limits = """
        OperationalLimitSet set Terminal=#line2
        OperationalLimitType patl limitType=patl
        OperationalLimitType hours acceptableDuration=7200
        OperationalLimitType minute acceptableDuration=60
        ApparentPowerLimit l1 value=5 OperationalLimitSet=#set OperationalLimitType=#patl
        CurrentLimit l2 normalValue=180 OperationalLimitSet=#set OperationalLimitType=#hours
        CurrentLimit l3 value=900 OperationalLimitSet=#set OperationalLimitType=#minute
    """
    line = read(FEEDER, limits)["line"]
    assert (line.capacity, line.ratings) == (180, {"normal": pytest.approx(5000 / 20 / ROOT3)})


def test_a_generator_gives_its_power_in_the_sign_of_its_dialect(read):
    cgmes = read(FEEDER + "SynchronousMachine gen c p=-1 q=0")
    assert kv(cgmes, "c") == pytest.approx(20) and cgmes["gen"].follows_grid
    for watts in (5000, -5000):
        inverter = f"PowerElectronicsConnection roof a p={watts} PowerElectronicsUnit=#panels"
        roof = read(SUPPLY + "PhotovoltaicUnit panels\n" + inverter)["PhotovoltaicUnit.roof"]
        assert (roof.kind, roof.demand) == ("pv", 5)


def test_a_generator_holds_its_bus(read):
    more = """
        SynchronousMachine gen c p=0 q=0 minQ=-9 maxQ=9 RegulatingControl=#hold
        RegulatingControl hold mode=voltage targetValue=20.2 Terminal=#gen1
    """
    assert kv(read(FEEDER.replace("x=0", "x=6"), more), "c") == pytest.approx(20.2)


def test_the_slack_is_chosen_by_reference_priority(read):
    network = read(FEEDER + "SynchronousMachine gen c p=0 referencePriority=1")
    assert [c.id for c in network if c.is_source] == ["SynchronousMachine.gen"]
    assert warned(network, "infeeds other than the sources")


def test_a_fixed_tap_sets_the_ratio(read):
    network = read(TRANSFORMER)
    assert kv(network, "b") == pytest.approx(20 / 1.03)
    assert network["tx"].capacity == pytest.approx(40_000 / 110 / ROOT3)


@pytest.mark.parametrize(("terminal", "node"), [("tx2", "b"), ("shop1", "c")])
def test_a_tap_changer_brings_the_bus_that_it_watches_into_its_band(read, terminal, node):
    more = f"""
        RatioTapChanger tap TapChangerControl=#aim
        TapChangerControl aim mode=voltage targetValue=20.6 targetDeadband=0.4 Terminal=#{terminal}
        ACLineSegment line b c r=4 x=0
        EnergyConsumer shop c p=4 q=0
    """
    assert kv(read(TRANSFORMER, more), node) == pytest.approx(20.6, abs=0.2)


def test_three_windings_share_the_first_arm_of_their_star(read):
    more = """
        PowerTransformer tx a b c
        PowerTransformerEnd e3 endNumber=3 ratedU=10 ratedS=9 x=1 Terminal=#tx3 PowerTransformer=#tx
        EquivalentShunt coil c b=-0.1
    """
    network = read(TRANSFORMER.replace("step=12", "step=10"), more)
    first = 30 * (10 / 110) ** 2  # ohms at 10 kV, in series with 1 and the coil's 10
    assert kv(network, "c") == pytest.approx(10 * 10 / (first + 11))
    assert kv(network, "b") == pytest.approx(20 * 11 / (first + 11))


@pytest.mark.parametrize(("target", "sections"), [(19, 0), (20.5, 2), (22, 3)])
def test_a_capacitor_switches_sections_on_voltage(read, target, sections):
    more = f"""
        LinearShuntCompensator cap c bPerSection=0.001 sections=1 maximumSections=3
        RegulatingControl aim2 mode=voltage targetValue={target} targetDeadband=0.3
        RegulatingControl aim2 RegulatingCondEq=#cap
    """
    network = read(FEEDER.replace("r=4 x=0", "r=0 x=10").replace("p=1", "p=0"), more)
    assert kv(network, "c") == pytest.approx(20 / (1 - 10 * 0.001 * sections))


def test_a_load_that_differs_by_phase_keeps_each_phase(read):
    more = """
        EnergyConsumer farm a p=3000 q=0 phaseConnection=D customerCount=2
        EnergyConsumerPhase f1 phase=A p=1000 EnergyConsumer=#farm
        EnergyConsumerPhase f2 phase=C p=2000 EnergyConsumer=#farm
    """
    loads = [
        (c.id, c.demand, c.electrical.legs, c.customers) for c in read(SUPPLY, more) if c.is_load
    ]
    assert loads == [
        ("EnergyConsumer.farm/A", 1, ((1, 2),), 2),
        ("EnergyConsumer.farm/C", 2, ((3, 1),), 0),
    ]


def test_a_neutral_in_a_line_code_is_folded_into_the_phase(read):
    more = """
        ACLineSegment line a b length=10 PerLengthImpedance=#code
        ACLineSegmentPhase p1 phase=N ACLineSegment=#line
        ACLineSegmentPhase p2 phase=B ACLineSegment=#line
        PerLengthPhaseImpedance code conductorCount=2
        PhaseImpedanceData d1 sequenceNumber=1 r=3 PhaseImpedance=#code
        PhaseImpedanceData d2 sequenceNumber=2 r=1 PhaseImpedance=#code
        PhaseImpedanceData d3 sequenceNumber=3 r=2 PhaseImpedance=#code
    """
    line = read(SUPPLY, more)["line"].electrical
    assert line.terminals == ((2,), (2,))
    assert 1 / line.admittance[0, 0] == pytest.approx(10 * (3 - 1 * 1 / 2))


@pytest.mark.parametrize(
    ("kind", "screen", "theirs"),
    [
        (
            "ConcentricNeutralCableInfo",
            "diameterOverNeutral=.03 neutralStrandCount=13 neutralStrandRadius=.0008 "
            "neutralStrandGmr=.0006 neutralStrandRDC20=.009",
            "cndata.w k=13 diastrand=.0016 gmrstrand=.0006 rstrand=.009",
        ),
        (
            "TapeShieldCableInfo",
            "diameterOverScreen=.027 tapeThickness=.0002 tapeLap=20",
            "tsdata.w diashield=.027 tapelayer=.0002 tapelap=20",
        ),
    ],
)
def test_a_cable_has_the_impedance_that_opendss_gives_it(read, dss_file, kind, screen, theirs):
    more = f"""
        ACLineSegment line a b length=500 WireSpacingInfo=#trench
        WireSpacingInfo trench
        {kind} w gmr=.005 rAC50=.0003 diameterOverInsulation=.025 insulationThickness=.005 {screen}
    """ + "".join(
        f"ACLineSegmentPhase p{n} phase={phase} WireInfo=#w ACLineSegment=#line\n"
        f"WirePosition at{n} sequenceNumber={n} xCoord={n / 5} yCoord=-1 WireSpacingInfo=#trench\n"
        for n, phase in enumerate("AB", 1)
    )
    cable = f"{theirs[:2]}cable=w h=-1 units=m"
    script = f"""
        new circuit.c basekv=12.47
        set earthmodel=carson
        new {theirs} runits=m radunits=m gmrunits=m
        ~ rac=.0003 gmrac=.005 diam=.013 diains=.025 inslayer=.005 diacable=.03
        new linegeometry.g nconds=2 nphases=2 cond=1 {cable} x=.2 cond=2 {cable} x=.4
        new line.l bus1=sourcebus.1.2 bus2=b.1.2 geometry=g length=500 units=m
    """
    dss = OpenDSS(dss_file(script)).dss
    dss.Circuit.SetActiveElement("line.l")
    expected = np.asarray(dss.CktElement.YPrim()).view(complex).reshape(4, 4)
    found = read(SUPPLY, more)["line"].electrical.admittance
    assert found == pytest.approx(expected, rel=2e-3)
    assert found.sum(axis=0) == pytest.approx(expected.sum(axis=0), rel=2e-3)  # its charging


def test_what_is_not_modelled_is_counted(read):
    more = "Analog m1\nAnalog m2\nVsConverter link c inService=false"
    assert warned(read(FEEDER, more), "not modelled: 2 Analog, 1 VsConverter")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("VsConverter v1 c\nVsConverter v2 c", "cannot model 2 VsConverter"),
        ("GroundDisconnector earth c d open=false", "1 closed GroundDisconnector"),
        ("ACLineSegment line PerLengthImpedance=#gone", "PerLengthImpedance gone of ACLineSeg"),
        ("ConformLoad shop p=2", "ConformLoad.shop has two values of p"),
        ("ACLineSegment line bch=1,5", "has bch '1,5'"),
        ("ACLineSegment bare c d", "ACLineSegment.bare has no impedance"),
        ("Breaker half c", "has 1 terminals, not 2"),
        ("SwitchPhase p phaseSide1=A closed=false Switch=#cb", "open on some phases only"),
        ("BaseVoltage lv nominalVoltage=4160", "some are in V and some in kV"),
        ("Equipment grid inService=false", "no source in service"),
        ("DifferenceModel change", "a difference model is not read"),
    ],
)
def test_a_model_that_would_give_wrong_results_is_refused(read, more, words):
    with pytest.raises(gtadb.InputError, match=words):
        read(FEEDER, more)


GOOD = xml(FEEDER)
OPENING = GOOD.partition("\n")[0]
BAD_FILES = {
    "empty.xml": ("", "empty or cut short"),
    "cut.xml": (GOOD[:700], "empty or cut short"),
    "page.xml": ("<html><body/></html>", "not CIM"),
    "other.rdf": (f"<rdf:RDF {RDF}><rdf:Description rdf:about='x'/></rdf:RDF>", "no CIM objects"),
    "entity.xml": ('<!DOCTYPE r [<!ENTITY e "1">]>' + GOOD, "DOCTYPE"),
    "deep.xml": (OPENING + "<a>" * 20, "nested over 16"),
    "long.xml": (OPENING + "<!--" + "x" * 2**22, "over 1 MiB"),
    "coded.xml": ('<?xml version="1.0" encoding="no-such"?>' + GOOD, "save it as UTF-8"),
    "cut.zip": (zipped({"a.xml": GOOD})[:-30], "cut short"),
    "tables.zip": (zipped({"a.csv": "id"}), "holds no CIM"),
    "deep.zip": (zipped({"b.zip": zipped({"c.zip": zipped({"a.xml": GOOD})})}), "nested over 2"),
    "many.zip": (zipped({f"{n}.xml": "" for n in range(1001)}), "over 1000 members"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_gets_one_line_that_names_it(tmp_path, refusal, name):
    content, words = BAD_FILES[name]
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    message = refusal(2, "flow", tmp_path / name)
    assert name in message and words in message


def test_a_zip_that_declares_too_much_is_refused_unread(tmp_path, refusal):
    with zipfile.ZipFile(tmp_path / "big.zip", "w") as packed:
        packed.writestr("a.xml", GOOD)
        packed.getinfo("a.xml").file_size = archive.MOST_BYTES + 1
    assert "over 1024 MiB" in refusal(2, "flow", tmp_path / "big.zip")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_a_declared_encoding_is_honoured(tmp_path, encoding):
    declared = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    (tmp_path / "a.xml").write_text(declared + xml(FEEDER + "Breaker cb name=Süd"), encoding)
    assert "Breaker.Süd" in gtadb.read(tmp_path / "a.xml")
