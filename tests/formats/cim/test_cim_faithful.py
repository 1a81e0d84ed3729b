"""CIM models whose positions, ratings, grounding or phases are easy to misread."""

import math

import pytest
from support.inputs import cim_models
from support.inputs.cim_models import FEEDER, ROOT3, SUPPLY, TRANSFORMER, warned
from support.oracles.oracle import OpenDSS

import gtadb

read = cim_models.read

LIMIT_TYPES = """
    OperationalLimitType patl limitType=patl
    OperationalLimitType hours acceptableDuration=7200
    OperationalLimitType minute acceptableDuration=60
"""
THIRD_WINDING = """
    PowerTransformer tx a b c
    PowerTransformerEnd e3 endNumber=3 ratedU=10 x=1 Terminal=#tx3 PowerTransformer=#tx
    EnergyConsumer works c p=4 q=0
"""
# A line of 3 ohms leads from the grid to the transformers at b, which feed 300 kW on phase A of c.
UNBALANCED = (
    SUPPLY
    + """
    BaseVoltage lv nominalVoltage=4160
    ACLineSegment line a b r=3 x=0 r0=3 x0=0
    EnergyConsumer farm c p=300000 q=0 BaseVoltage=#lv
    Terminal farm1 phases=A
"""
)
UNBALANCED_DSS = """
    new circuit.c basekv=12.47 bus1=a r1=1e-7 x1=0 r0=1e-7 x0=0
    new line.line bus1=a bus2=b r1=3 x1=0 r0=3 x0=0 c1=0 c0=0
    new load.farm bus1=c.1 phases=1 kv=2.4018 kw=300 kvar=0 vminpu=0.7 vmaxpu=2
"""


def limits(holder, kind="CurrentLimit", **values):
    """Write a set of limits on a terminal, with a value for each of the `LIMIT_TYPES` named."""
    lines = [f"OperationalLimitSet on-{holder} Terminal=#{holder}"]
    for type, value in values.items():
        links = f"OperationalLimitSet=#on-{holder} OperationalLimitType=#{type}"
        lines.append(f"{kind} {type}-{holder} value={value} {links}")
    return LIMIT_TYPES + "\n".join(lines) + "\n"


def bank(high="", low=""):
    """Write three wye-wye tanks of 500 kVA and 2 % from b to c, sharing the bank's terminals."""
    text = """
        PowerTransformer tx b c
        TransformerTankInfo code
        TransformerEndInfo hi endNumber=1 ratedU=7199.56 ratedS=5e5 TransformerTankInfo=#code
        TransformerEndInfo lo endNumber=2 ratedU=2401.78 ratedS=5e5 TransformerTankInfo=#code
        ShortCircuitTest test leakageImpedance=2.07335 EnergisedEnd=#hi GroundedEnds=#lo
    """
    for phase in "ABC":
        text += f"TransformerTank {phase} PowerTransformer=#tx TransformerTankInfo=#code\n"
        for n, more in enumerate((high, low), 1):
            text += f"TransformerTankEnd {phase}-{n} endNumber={n} phases={phase}N {more} "
            text += f"Terminal=#tx{n} TransformerTank=#{phase}\n"
    return text


def assert_same_as_opendss(network, path, buses="bc"):
    flow, theirs = gtadb.power_flow(network), OpenDSS(path).hold({}, {}).volts()
    nodes = [f"{bus}.{phase}" for bus in buses for phase in (1, 2, 3)]
    assert [flow.volts[n] for n in nodes] == pytest.approx([theirs[n] for n in nodes], rel=1e-4)


@pytest.mark.parametrize(
    "rating",
    [
        "Fuse f ratedCurrent=40",
        "Fuse f ratingCurrent=40",
        "Fuse f ratedCurrent=200 AssetDatasheet=#link\nSwitchInfo link ratedCurrent=40",
        "SwitchPhase p phaseSide1=A ratedCurrent=40 Switch=#f",
    ],
)
def test_a_fuse_is_a_switch_whose_rating_caps_its_limits(read, rating):
    fuse = read(FEEDER, "Fuse f c d open=false", rating, limits("f1", patl=400, hours=500))["f"]
    assert (fuse.kind, fuse.operable) == ("fuse", True)
    assert (fuse.capacity, fuse.ratings) == (40, {"normal": 40})


@pytest.mark.parametrize(
    ("given", "capacity"),
    [
        (limits("line1", patl=100) + limits("line2", patl=400, hours=500), 100),
        (limits("line1", patl=100, hours=99999), 100),
        (limits("line1", minute=150), 150),
        (limits("line1", "ActivePowerLimit", patl=5), 5000 / 20 / ROOT3),
        ("ACLineSegment line AssetDatasheet=#w\nOverheadWireInfo w ratedCurrent=90", 90),
        (limits("line1", patl=9999), math.inf),
    ],
    ids=["weaker end", "placeholder", "brief only", "watts", "datasheet", "only a placeholder"],
)
def test_a_line_is_held_to_the_one_rating_that_it_has(read, given, capacity):
    network = read(FEEDER, given)
    assert network["line"].capacity == pytest.approx(capacity)


def test_the_defaults_that_opendss_exports_are_not_ratings(read):
    branches = "ACLineSegment line a b r=1 x=1\nSeriesCompensator coil b c r=1 x=1"
    given = limits("line1", patl=100, hours=600), limits("coil1", patl=4.6299139, hours=6.2503838)
    network = read(SUPPLY, branches, *given)
    assert (network["line"].capacity, network["coil"].capacity) == (100, math.inf)
    assert warned(network, "600 A is OpenDSS's default")


def test_the_second_b0ch_that_opendss_writes_is_passed_over(read):
    line = "ACLineSegment line a b r=1 x=1 r0=1 x0=1 bch=3e-6 b0ch=3e-6 b0ch=0"
    admittance = read(SUPPLY, line)["line"].electrical.admittance
    assert admittance.sum() == pytest.approx(3 * 3e-6j)


@pytest.mark.parametrize(
    ("rating", "overloaded"),
    [
        ("PowerTransformerEnd e3 ratedS=3", True),
        ("PowerTransformerEnd e3 ratedS=9", False),
        # 4 MW at 10 kV is over 230 A.
        ("PowerTransformerEnd e3 ratedS=9\n" + limits("tx3", patl=200), True),
        (limits("tx3", patl=200), True),
        (limits("tx3", patl=300), False),
    ],
    ids=["small", "large", "derated", "limit alone", "ample limit"],
)
def test_a_tertiary_is_held_to_its_own_rating(read, rating, overloaded):
    network = read(TRANSFORMER, THIRD_WINDING, rating)
    assert (gtadb.power_flow(network).flows["PowerTransformer.tx"] > network["tx"].capacity) == (
        overloaded
    )


def test_the_smaller_of_two_windings_rates_a_transformer(read):
    network = read(TRANSFORMER.replace("ratedU=20 ratedS=40", "ratedU=20 ratedS=25"))
    assert network["tx"].capacity == pytest.approx(25_000 / 110 / ROOT3)


def test_tanks_share_a_limit_on_the_power_at_their_terminal(read):
    network = read(UNBALANCED, bank(), limits("tx1", "ApparentPowerLimit", patl=9e5))
    assert network["TransformerTank.A"].capacity == pytest.approx(3e5 / 7199.56)


def test_a_disconnected_terminal_opens_every_tank_of_a_bank(read):
    network = read(UNBALANCED, bank(), "Terminal tx1 connected=false")
    assert gtadb.power_flow(network).unserved == ["EnergyConsumer.farm"]


def test_the_tanks_of_a_bank_share_one_grounding_impedance(read, dss_file):
    tanks = "".join(
        f"new transformer.t{n} phases=1 buses=[b.{n} c.{n}.4] kvs=[7.19956 2.40178] "
        "kvas=[500 500] xhl=2 %loadloss=0\n"
        for n in (1, 2, 3)
    )
    grounding = "new reactor.n phases=1 bus1=c.4 bus2=c.0 r=1 x=0\n"
    network = read(UNBALANCED, bank(low="grounded=true rground=1"))
    assert_same_as_opendss(network, dss_file(UNBALANCED_DSS + tanks + grounding))


def test_a_bank_that_is_not_grounded_has_a_floating_star_point(read, dss_file):
    # Wye to delta, with the load between two phases. A grounded star would take a return current.
    tanks = "".join(
        f"new transformer.t{n} phases=1 buses=[b.{n}.4 c.{n}.{n % 3 + 1}] kvs=[7.19956 4.16] "
        "kvas=[500 500] xhl=2 %loadloss=0\n"
        for n in (1, 2, 3)
    )
    script = UNBALANCED_DSS + tanks + "edit load.farm bus1=c.1.2 kv=4.16\n"
    delta = bank(high="grounded=false").replace("ratedU=2401.78", "ratedU=4160")
    for near, far in ("AB", "BC", "CA"):
        delta += f"TransformerTankEnd {near}-2 orderedPhases={near}{far}\n"
    load = UNBALANCED.replace("phases=A", "phases=AB") + "EnergyConsumer farm phaseConnection=D"
    assert_same_as_opendss(read(load, delta), dss_file(script), buses="b")


AUTO = """
    PowerTransformer tx b c
    PowerTransformerEnd hi endNumber=1 ratedU=12470 ratedS=2e6 x=3.110018 connectionKind=Y
    PowerTransformerEnd hi Terminal=#tx1 PowerTransformer=#tx grounded=false
    PowerTransformerEnd lo endNumber=2 ratedU=4160 ratedS=2e6 x=0 connectionKind=A
    PowerTransformerEnd lo Terminal=#tx2 PowerTransformer=#tx grounded=true
"""


def test_an_autotransformer_passes_the_zero_sequence(read, dss_file):
    # 4 % of 12.47 kV squared over 2 MVA is 3.11 ohms.
    auto = "new autotrans.t phases=3 windings=2 buses=[b c] conns=[s w] kvs=[12.47 4.16] "
    auto += "kvas=[2000 2000] xhx=4 %loadloss=0\n"
    assert_same_as_opendss(read(UNBALANCED, AUTO), dss_file(UNBALANCED_DSS + auto))


def test_an_autotransformer_grounded_through_an_impedance_is_refused(read):
    with pytest.raises(gtadb.InputError, match="neutral is not solidly grounded"):
        read(UNBALANCED, AUTO, "PowerTransformerEnd lo xground=5")


@pytest.mark.parametrize("branch", ["ACLineSegment it a b r=1 x=1", "Switch it a b open=true"])
@pytest.mark.parametrize(
    ("phases", "terminals"),
    [
        ("Terminal it1 phases=A\nTerminal it2 phases=B", ((1,), (2,))),
        ("Terminal it1 phases=ABC\nTerminal it2 phases=ACB", ((1, 2, 3), (1, 3, 2))),
        ("Terminal it2 phases=BN", ((2,), (2,))),
    ],
)
def test_a_branch_joins_the_phases_that_its_terminals_name(read, branch, phases, terminals):
    assert read(SUPPLY, branch, phases)["it"].electrical.terminals == terminals


def test_a_switch_crosses_the_phases_that_its_poles_name(read):
    poles = "".join(
        f"SwitchPhase {near} phaseSide1={near} phaseSide2={far} Switch=#it\n"
        for near, far in ("AA", "BC", "CB")
    )
    switch = read(SUPPLY, "Switch it a b open=true", poles)["it"]
    assert switch.electrical.terminals == ((1, 2, 3), (1, 3, 2))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("Terminal line1 phases=AB\nTerminal line2 phases=A", "other phases at one end"),
        ("SwitchPhase p phaseSide1=A phaseSide2=N Switch=#cb", "or to the neutral"),
        (
            "Switch s c d\nSwitchPhase p phaseSide1=A closed=true Switch=#s\n"
            "SwitchPhase q phaseSide1=B normalOpen=true Switch=#s",
            "open on some phases only",
        ),
    ],
)
def test_phases_that_cannot_be_modelled_are_refused(read, more, words):
    with pytest.raises(gtadb.InputError, match=words):
        read(FEEDER, more)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("SvSwitch solved open=true Switch=#cb", "as they are set, not as they were solved"),
        ("Switch s c c open=true", "check that the topology (TP) is of the same time"),
        ("Analog meter Terminal=#gone", "are ignored (1: Terminal of Analog)"),
        ("SvPowerFlow flow p=1 Terminal=#gone", "are ignored (1: Terminal of SvPowerFlow)"),
        ("OperationalLimitSet set Terminal=#gone", "(1: Terminal of OperationalLimitSet)"),
        ("ConformLoadSchedule day", "not modelled: 1 ConformLoadSchedule"),
    ],
)
def test_what_changes_no_flow_is_only_warned_of(read, more, words):
    network = read(FEEDER, more)
    assert warned(network, words)
    assert gtadb.power_flow(network).unserved == []


def test_a_tap_changer_that_is_in_none_of_the_files_is_an_error(read):
    with pytest.raises(gtadb.InputError, match="RatioTapChanger gone of PowerTransformerEnd"):
        read(TRANSFORMER, "PowerTransformerEnd low RatioTapChanger=#gone")


def test_equipment_that_is_left_out_of_network_analysis_is_open(read):
    assert not read(FEEDER, "Equipment line networkAnalysisEnabled=false")["line"].on


def test_a_phase_of_a_load_that_gives_power_is_generation(read):
    more = """
        EnergyConsumer farm a p=2000 q=0
        EnergyConsumerPhase f1 phase=A p=3000 EnergyConsumer=#farm
        EnergyConsumerPhase f2 phase=B p=-1000 EnergyConsumer=#farm
    """
    network = read(SUPPLY, more)
    found = [(network[name].kind, network[name].demand) for name in ("farm/A", "farm/B")]
    assert found == [("load", 3), ("der", 1)]
