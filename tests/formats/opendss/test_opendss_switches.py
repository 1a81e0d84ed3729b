"""Switch positions are those that the file leaves, and protective devices are switches.

s -cb- a -main- b -lateral- c (300 kW)
|               |
|             500 kW
+--other-- d -tie- c
"""

import math

import pytest
from support.running import opendss_engine

import gtadb

in_process = opendss_engine.in_process

FEEDER = """
new circuit.c basekv=12.47 bus1=s
new linecode.w r1=0.3 x1=0.6 r0=0.7 x0=1.8 units=km normamps=250 emergamps=300
new line.cb bus1=s bus2=a switch=yes
new line.main bus1=a bus2=b linecode=w length=2 units=km
new line.lateral bus1=b bus2=c linecode=w length=1 units=km
new line.other bus1=s bus2=d linecode=w length=2 units=km
new line.tie bus1=d bus2=c switch=yes
new load.near bus1=b kv=12.47 kw=500 pf=1
new load.far bus1=c kv=12.47 kw=300 pf=1
"""
OPEN_TIE = "open line.tie 1"
CONTROL = "new swtcontrol.t switchedobj=line.tie switchedterm=1"
SERVICE = (
    "new transformer.t buses=[b low] kvs=[12.47 0.48] kvas=[500 500]\n"
    "new load.shop bus1=low kv=0.48 kw=100 pf=1"
)


@pytest.fixture
def read(dss_file, in_process):
    return lambda *lines: gtadb.read(dss_file(FEEDER + "\n".join(lines)))


def warns(network, words):
    return any(words in text for text in network.warnings)


def steps(plan):
    return [f"{step.action} {step.component}" for step in plan.steps]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["", "solve"])
@pytest.mark.parametrize(
    ("lines", "closed"),
    [
        (f"{CONTROL} normal=open state=closed", True),
        (f"{CONTROL} normal=closed state=open", False),
        (f"{CONTROL} normal=open", False),
        (f"{CONTROL} action=open delay=600", False),
        (f"{CONTROL} state=open lock=yes", False),
        (f"{CONTROL}\n{OPEN_TIE}", False),
        (f"{CONTROL} state=open\nsolve\nswtcontrol.t.action=close", True),
        (f"{CONTROL} normal=open state=closed\nreset", False),
        (f"new recloser.r line.tie\n{OPEN_TIE}", False),
        (f"new recloser.r line.tie\n{OPEN_TIE}\nsolve\nedit recloser.r shots=2", False),
        ("new relay.r line.tie normal=open state=closed", True),
        ("new relay.r line.main 1 line.tie action=open", False),
        (f"new fuse.f line.tie\n{OPEN_TIE}", False),
        ("new fuse.f line.tie state=[open open open]", False),
        ("open line.tie 1 2\nopen line.tie 2", False),
    ],
)
def test_a_switch_is_where_the_file_leaves_it(read, lines, closed, ending):
    assert read(lines, ending)["Line.tie"].on == closed


@pytest.mark.parametrize(
    "fuse",
    [
        "new fuse.f line.tie action=open",
        "new fuse.f line.tie 1 line.tie 1 tlink 65 0 open",
        "new fuse.f line.tie\n~ ACT = 'Open'",
        "new fuse.f line.tie\nfuse.f.action=open",
        "new fuse.f line.tie\na=o",
        "new fuse.f line.tie\nbatchedit fuse..* action=open",
    ],
)
def test_the_action_of_a_fuse_opens_it_and_does_not_crash_the_engine(dss_file, fuse):
    assert not gtadb.read(dss_file(f"{FEEDER}{fuse}\nsolve"))["Line.tie"].on


@pytest.mark.parametrize(
    ("lines", "closed", "words"),
    [
        (f"new relay.r line.tie\n{OPEN_TIE}\nsolve mode=snap", True, "which closes Line.tie"),
        (f"{CONTROL} normal=open state=closed\nset mode=daily", False, "which opens Line.tie"),
        (f"{OPEN_TIE}\nnew recloser.r line.tie", True, "opens Line.tie, but a control then closes"),
        (f"{CONTROL} normal=open lock=yes", True, "is set to open Line.tie"),
        (f"{CONTROL} action=open\nset controlmode=off\nsolve", True, "is set to open Line.tie"),
        (f"{CONTROL} action=open\nset controlmode=time\nsolve", True, "is set to open Line.tie"),
    ],
)
def test_a_position_that_the_author_may_not_have_meant_is_named(read, lines, closed, words):
    network = read(lines)
    assert network["Line.tie"].on == closed
    assert warns(network, words)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["", "solve", "new energymeter.m line.cb\nallocateloads"])
@pytest.mark.parametrize(
    "device",
    [
        "fuse.d line.main ratedcurrent=2",
        "recloser.d line.main phasetrip=2",
        "relay.d line.main phasecurve=very_inv phasetrip=2",
    ],
)
def test_no_device_operates_while_the_file_is_read(read, device, ending):
    assert not gtadb.power_flow(read(OPEN_TIE, f"new {device}", ending)).unserved


def test_an_order_is_carried_out_though_the_engine_finds_no_solution(read):
    # OpenDSS looks at its controls only once it has converged, which a dead generator prevents.
    island = "new generator.g bus1=nowhere kv=12.47 kw=900 vminpu=0.001"
    assert not read(island, f"{CONTROL} action=open")["Line.tie"].on


def test_a_line_may_go_on_after_a_solve(read):
    network = read("new fuse.f line.main", "edit load.far kw=1", "solve", "~ kw=7")
    assert network["far"].demand == 7


def test_one_lock_holds_every_device_of_a_line(read):
    network = read("new swtcontrol.s line.main lock=yes", "new relay.r line.main")
    assert not network["Line.main"].operable
    assert not network["Relay.r"].operable


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("new fuse.f line.tie state=[closed open closed]", "Line.tie is open on some phases only"),
        (
            "new transformer.t windings=3 buses=[b x y]\nopen transformer.t 3",
            "Transformer.t is open at one winding only",
        ),
    ],
)
def test_an_element_that_is_partly_open_is_an_error(read, lines, cause):
    with pytest.raises(gtadb.InputError, match=cause):
        read(lines)


def test_a_series_capacitor_with_no_step_in_is_open(read):
    network = read("new capacitor.k bus1=b bus2=x cuf=900 states=[0]", "new load.x bus1=x")
    assert list(gtadb.power_flow(network).unserved) == ["Load.x"]


def test_a_fused_stub_is_itself_the_switch(read):
    lateral = "new line.stub bus1=b bus2=x length=0.001\nnew line.spur bus1=x bus2=y"
    network = read(OPEN_TIE, lateral, "new fuse.f line.stub ratedcurrent=65")
    assert "Fuse.f" not in network
    assert steps(gtadb.restore(network, "spur")) == ["open Line.stub"]


@pytest.mark.parametrize(
    ("family", "kind"), [("Fuse", "fuse"), ("Recloser", "recloser"), ("Relay", "breaker")]
)
def test_a_device_isolates_a_fault_on_its_own_line(read, family, kind):
    network = read(OPEN_TIE, f"new {family}.d line.lateral")
    plan = gtadb.restore(network, "lateral")
    assert (steps(plan), plan.served) == ([f"open {family}.d"], {"Load.near"})
    assert (network["d"].kind, network["d"].automatic) == (kind, family != "Fuse")
    assert network["lateral"].operable


def test_a_device_at_the_far_end_of_a_line_saves_that_end(read):
    plan = gtadb.restore(read(OPEN_TIE, "new fuse.f line.lateral 2"), "lateral")
    assert steps(plan) == ["open Line.cb", "open Fuse.f", "close Line.tie"]
    assert plan.served == {"Load.far"}


def test_a_device_leaves_the_bare_name_to_its_line(read):
    network = read("new fuse.lateral line.lateral")
    assert network["lateral"].id == "Line.lateral"
    assert network["Fuse.lateral@b"].kind == "fuse"


def test_a_fuse_isolates_its_transformer(read):
    plan = gtadb.restore(read(OPEN_TIE, SERVICE, "new fuse.f transformer.t"), "Transformer.t")
    assert (steps(plan), plan.served) == (["open Fuse.f"], {"Load.near", "Load.far"})


def test_a_transformer_that_a_device_holds_open_may_be_closed(read):
    transformer = read(SERVICE, "new relay.r transformer.t state=open")["Transformer.t"]
    assert (transformer.on, transformer.operable) == (False, True)


def test_fused_units_of_a_bank_are_no_loop(read):
    units = [
        f"new transformer.t{n} phases=1 buses=[b.{n} low.{n}] kvs=[7.2 0.277] kva=100\n"
        f"new fuse.f{n} transformer.t{n} ratedcurrent=20"
        for n in (1, 2, 3)
    ]
    network = read(OPEN_TIE, *units, "new load.shop bus1=low kv=0.48 kw=100")
    plan = gtadb.restore(network, "Transformer.t2")
    assert steps(plan) == ["open Fuse.f1", "open Fuse.f2", "open Fuse.f3"]
    assert plan.served == {"Load.near", "Load.far"}


@pytest.mark.parametrize(("amps", "restored"), [(10, False), (20, True)])
def test_a_tie_may_not_blow_a_fuse(read, amps, restored):
    # 300 kW at 12.47 kV is 13.9 A.
    fuses = f"new fuse.f line.other ratedcurrent={amps}", "edit line.lateral switch=yes"
    assert ("Load.far" in gtadb.restore(read(OPEN_TIE, *fuses), "main").served) == restored


@pytest.mark.parametrize(
    ("settings", "amps"),
    [
        ("", 300),
        ("ratedcurrent=65", 65),
        ("ratedcurrent=900", 300),
        ("fusecurve=in_amperes", 130),
        ("fusecurve=in_amperes ratedcurrent=2", 260),
    ],
)
def test_the_rating_of_a_fuse(read, settings, amps):
    curve = "new tcc_curve.in_amperes npts=2 c_array=[130 2000] t_array=[300 0.01]"
    network = read(curve, f"new fuse.f line.main {settings}")
    line = network["main"]
    assert (line.capacity, line.ratings["normal"]) == (amps, min(amps, 250))
    assert warns(network, "without a RatedCurrent") == (not settings)


def test_a_fuse_limits_what_it_monitors_and_opens_what_it_switches(read):
    network = read("new fuse.f monitoredobj=line.main switchedobj=line.lateral ratedcurrent=65")
    assert (network["main"].capacity, network["main"].operable) == (65, False)
    assert (network["lateral"].capacity, network["lateral"].operable) == (300, True)
    assert network["Fuse.f"].capacity == math.inf


def test_a_fuse_that_a_secondary_blows_limits_the_primary_by_the_ratio(read):
    network = read(SERVICE, "new fuse.f transformer.t 2 line.cb ratedcurrent=400")
    assert network["t"].capacity == pytest.approx(400 * 0.48 / 12.47, rel=1e-3)


def test_a_failure_beyond_a_fused_line_opens_one_switch_there(read):
    network = read(OPEN_TIE, "new fuse.f line.lateral", "new line.spur bus1=c bus2=e")
    assert steps(gtadb.restore(network, "spur")) == ["open Line.lateral"]


def test_a_recloser_on_a_line_is_never_closed_onto_the_failure_beyond_it(read):
    plan = gtadb.restore(read(OPEN_TIE, "new recloser.r line.main"), "lateral")
    assert steps(plan) == ["open Line.main"]
