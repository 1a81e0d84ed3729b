"""The sweep against OpenDSS, one kind of device at a time, on small synthetic circuits."""

import itertools

import pytest
from support.oracles.oracle import OpenDSS, assert_same_volts
from support.running import opendss_engine

import gtadb

in_process = opendss_engine.in_process
pytestmark = pytest.mark.usefixtures("in_process")

# source --l1-- a --l2-- b, with a load on one phase of a so that nothing is balanced
FEEDER = """
    new circuit.c basekv=12.47 pu={pu} mvasc3=300 mvasc1=250
    new line.l1 bus1=sourcebus bus2=a r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=3
    new line.l2 bus1=a bus2=b r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=2
    new load.odd bus1=a.2 phases=1 kv=7.2 kw=400 pf=0.9
"""
CONNECTIONS = [
    "bus1=b phases=3 kv=12.47",
    "bus1=b phases=3 kv=12.47 conn=delta",
    "bus1=b.1.2.3.4 phases=3 kv=12.47",
    "bus1=b.1.3 phases=2 kv=12.47",
    "bus1=b.3 phases=1 kv=7.2",
    "bus1=b.1.2 phases=1 kv=12.47 conn=delta",
    "bus1=b.1 phases=1 kv=7.2 conn=delta",
]


@pytest.fixture
def solved(dss_file):
    """Solves the feeder with some lines added, and checks it against OpenDSS."""

    def solve(*lines, pu=1.0, rel=1e-6, **switching):
        master = dss_file(FEEDER.format(pu=pu) + "".join(f"    {line}\n" for line in lines))
        flow = gtadb.power_flow(gtadb.read(master), **switching)
        controlled = OpenDSS(master, **switching).solve()
        assert flow.taps == pytest.approx(controlled.taps())
        assert flow.capacitors == {
            n: on for n, on in controlled.capacitors().items() if n in flow.capacitors
        }
        assert_same_volts(flow, controlled, rel)
        return flow

    return solve


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "pu"),
    [
        *itertools.product(range(1, 9), [0.85, 1.0, 1.12]),
        # Below half voltage OpenDSS steps models 6 and 7 to another impedance, and gtadb does not.
        *itertools.product([1, 2, 3, 4, 5, 8], [0.45]),
    ],
)
def test_load_models_in_and_out_of_their_band(solved, model, pu):
    extra = "cvrwatts=0.7 cvrvars=2.6 zipv=[0.2 0.3 0.5 0.6 0.1 0.3 0]"
    solved(f"new load.x bus1=b kv=12.47 kw=900 kvar=400 model={model} {extra}", pu=pu)


@pytest.mark.parametrize("connection", CONNECTIONS)
def test_load_connections(solved, connection):
    solved(f"new load.x {connection} kw=600 kvar=200 model=5", rel=1e-5)


@pytest.mark.parametrize("status", ["variable", "fixed", "exempt"])
@pytest.mark.parametrize("model", [1, 6, 7])
def test_the_load_multiplier(solved, model, status):
    solved(
        f"new load.x bus1=b kv=12.47 kw=900 kvar=400 model={model} status={status}",
        "set loadmult=0.6",
    )


@pytest.mark.slow
@pytest.mark.parametrize("pu", [0.8, 1.0, 1.13])
@pytest.mark.parametrize(
    "generator",
    [
        *(f"generator.g kw=900 kvar=300 model={model}" for model in (1, 2, 4, 5)),
        "generator.g kw=900 kvar=300 conn=delta",
        # At its current limit OpenDSS turns the sign of model 7's kvar, and gtadb does not.
        "generator.g kw=900 kvar=0 model=7",
        "generator.g kw=900 kvar=0 model=7 balanced=yes",
        "generator.g kw=900 model=3 vpu=1.0 maxkvar=700 minkvar=-700",
        "pvsystem.g pmpp=900 kva=1000 pf=0.95 irradiance=0.8",
        "pvsystem.g pmpp=900 kva=900 limitcurrent=yes",
        "pvsystem.g pmpp=900 kva=1000 model=2",
        "storage.g kwrated=600 kva=600 kwhrated=900 state=discharging",
        "storage.g kwrated=600 kva=600 kwhrated=900 %stored=50 state=charging",
    ],
)
def test_generator_models(solved, generator, pu):
    name, settings = generator.split(" ", 1)
    solved(f"new {name} bus1=b kv=12.47 {settings}", pu=pu, rel=1e-5)


def test_two_generators_hold_their_voltages(solved):
    flow = solved(
        "new generator.g bus1=a kv=12.47 kw=500 model=3 vpu=1.0 maxkvar=3000 minkvar=-3000",
        "new generator.h bus1=b kv=12.47 kw=500 model=3 vpu=1.005 maxkvar=3000 minkvar=-3000",
        rel=1e-5,
    )
    for bus, pu in (("a", 1.0), ("b", 1.005)):
        mean = sum(flow.volts[f"{bus}.{phase}"] for phase in (1, 2, 3)) / 3
        assert mean == pytest.approx(pu * 12470 / 3**0.5)


@pytest.mark.parametrize(("high", "low"), list(itertools.product(["wye", "delta"], repeat=2)))
@pytest.mark.parametrize("lead", ["lead", "lag"])
def test_transformer_connections_with_a_tap_changer(solved, high, low, lead):
    flow = solved(
        f"new transformer.t buses=[b c] conns=[{high} {low}] kvs=[12.47 4.16] kvas=[2000 2000] "
        f"xhl=6 leadlag={lead} %imag=1 %noloadloss=0.3",
        f"new regcontrol.t transformer=t winding=2 vreg=123 band=1 ptphase=2 "
        f"ptratio={20 if low == 'wye' else 34.67}",
        "new load.x bus1=c.1.2 phases=1 conn=delta kv=4.16 kw=500",
        "new line.tie bus1=b bus2=d switch=yes enabled=no",
        "new load.y bus1=d kv=12.47 kw=1500 pf=0.9",
        on=["Line.tie"],
        rel=1e-5,
    )
    assert flow.taps["Transformer.t"] > 1


def test_a_centre_tap_a_series_capacitor_and_a_reactor(solved):
    solved(
        "new capacitor.series bus1=b bus2=c kv=2 kvar=3000",
        "new reactor.shunt bus1=c kv=12.47 kvar=300",
        "new transformer.t phases=1 windings=3 buses=[c.1 x.1.0 x.0.2] kvs=[7.2 0.12 0.12] "
        "kvas=[50 50 50] xhl=2 xht=2 xlt=1.4",
        "new load.x bus1=x.1 phases=1 kv=0.12 kw=20",
        "new load.y bus1=x.1.2 phases=1 kv=0.24 kw=15",
    )


def test_a_second_source_at_another_angle(solved):
    solved(
        "new vsource.other bus1=c basekv=12.47 pu=1.02 angle=-3 mvasc3=100 mvasc1=90",
        "new line.tie bus1=b bus2=c switch=yes enabled=no",
        on=["Line.tie"],
    )


def test_a_four_wire_line_with_a_grounded_neutral(solved):
    solved(
        "new line.n phases=4 bus1=b.1.2.3.0 bus2=c.1.2.3.4 r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=2",
        "new reactor.earth phases=1 bus1=c.4 r=10 x=0",
        "new load.x bus1=c.1.4 phases=1 kv=7.2 kw=500",
    )


REGULATOR = "new transformer.r buses=[b c] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.1"
BEYOND = [
    "new line.l3 bus1=c bus2=d r1=0.3 x1=0.6 length=3",
    "new line.s bus1=d bus2=e switch=yes enabled=no",
    "new load.x bus1=e kv=12.47 kw=2000 pf=0.9",
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        "",
        "r=3 x=6 ctprim=300",
        "ldc_z=8 ctprim=300",
        "ptphase=min",
        "ptphase=max",
        "bus=d.2",
        "bus=d.2 band=5 vlimit=123",
        "tapwinding=1",
        "maxtapchange=1",
    ],
)
def test_regulator_settings(solved, settings):
    control = f"new regcontrol.r transformer=r winding=2 vreg=122 band=1.5 ptratio=60 {settings}"
    flow = solved(REGULATOR, control, *BEYOND, on=["Line.s"])
    assert abs(flow.taps["Transformer.r"] - 1) > 0.03


@pytest.mark.parametrize(
    ("settings", "tap"),
    [
        ("", 1.1),
        ("reversible=yes revneutral=yes revdelay=1", 1.0),
        ("reversible=yes revvreg=123 revband=1 revdelay=1", None),
        ("cogen=yes revvreg=126 revdelay=1", 1.1),
    ],
)
def test_a_regulator_fed_from_its_load_side(solved, settings, tap):
    flow = solved(
        "new line.s bus1=b bus2=near switch=yes",
        "new load.near bus1=near kv=12.47 kw=900",
        REGULATOR.replace("[b c]", "[near far]"),
        f"new regcontrol.r transformer=r winding=2 vreg=124 band=2 ptratio=60 {settings}",
        "new line.tie bus1=a bus2=far switch=yes enabled=no",
        on=["Line.tie"],
        off=["Line.s"],
    )
    if tap:
        assert flow.taps["Transformer.r"] == pytest.approx(tap)
    else:
        assert flow.volts["near.1"] / 60 == pytest.approx(123, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        "type=kvar on=500 off=-400",
        "type=current ctratio=10 on=7 off=4",
        "type=current ctratio=10 on=7 off=4 ctphase=avg",
        "type=voltage ptratio=60 on=117.5 off=124",
        "type=voltage ptratio=60 on=117 off=124 ptphase=min",
        "type=pf on=0.95 off=-0.95",
    ],
)
@pytest.mark.parametrize("steps", [1, 3])
def test_capacitor_controls(solved, settings, steps):
    lines = [
        f"new capacitor.k bus1=b kv=12.47 kvar=600 numsteps={steps} states=[{' 0' * steps}]",
        f"new capcontrol.k capacitor=k element=line.l2 terminal=1 {settings}",
        "new line.s bus1=b bus2=e switch=yes enabled=no",
        "new load.x bus1=e kv=12.47 kw=2000 pf=0.85",
    ]
    assert solved(*lines, on=["Line.s"]).capacitors == {"Capacitor.k": True}


def test_low_voltage_overrides_a_capacitors_control(solved):
    lines = [
        "new capacitor.k bus1=b kv=12.47 kvar=600",
        "new capcontrol.k capacitor=k element=line.l2 type=kvar on=5000 off=-400 "
        "voltoverride=yes ptratio=60 vmin=117.5 vmax=126",
        "new line.s bus1=b bus2=e switch=yes enabled=no",
        "new load.x bus1=e kv=12.47 kw=2000 pf=0.85",
    ]
    assert solved(*lines).capacitors == {"Capacitor.k": False}
    assert solved(*lines, on=["Line.s"]).capacitors == {"Capacitor.k": True}


def test_controls_that_hunt_are_no_solution(dss_file):
    # The capacitor gives 1,200 kvar, so switching it in takes the flow past its own `off`.
    master = dss_file(
        FEEDER.format(pu=1)
        + """
    new load.x bus1=b kv=12.47 kw=1000 kvar=500
    new capacitor.k bus1=b kv=12.47 kvar=1200
    new capcontrol.k capacitor=k element=line.l2 type=kvar on=300 off=-300
    """
    )
    with pytest.raises(gtadb.ConvergenceError):
        gtadb.power_flow(gtadb.read(master))
