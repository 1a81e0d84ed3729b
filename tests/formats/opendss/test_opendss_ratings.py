"""A rating is what the file states, and never a default of the engine."""

import math

import pytest
from support.running import opendss_engine

import gtadb

in_process = opendss_engine.in_process
pytestmark = pytest.mark.usefixtures("in_process")

HEAD = "new circuit.c basekv=12.47 bus1=s\nnew load.x bus1=a kw=100\n"
LINE = "new line.it bus1=s bus2=a"
WIRE = "new wiredata.w rac=0.3 runits=km radius=0.6 radunits=cm"
POLE = "new linegeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=9 units=m"
SPACED = f"new linespacing.p nconds=1 nphases=1 x=[0] h=[9] units=m\n{LINE} spacing=p wires=[w]"
WINDINGS = "buses=[s a] kvs=[12.47 4.16]"
AMPS_PER_KVA = 1 / math.sqrt(3) / 12.47
NONE = math.inf, {}


@pytest.fixture
def read(dss_file):
    return lambda *lines: gtadb.read(dss_file(HEAD + "\n".join(lines)))


def both(normal, emergency):
    return emergency, {"normal": normal}


def in_kva(normal, emergency):
    return both(normal * AMPS_PER_KVA, emergency * AMPS_PER_KVA)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (LINE, NONE),
        (f"{LINE} switch=yes", NONE),
        ("var @name=line.it\nnew @name s a", NONE),
        (f"{LINE} normamps=100", both(100, 100)),
        (f"{LINE} normamps=800", both(800, 800)),
        (f"{LINE} emergamps=100", both(100, 100)),
        (f"{LINE} normamps=400 emergamps=600", both(400, 600)),
        (f"{LINE} emergamps=200\nset %normal=75", both(150, 200)),
        (f"new linecode.k\n{LINE} linecode=k", NONE),
        (f"new linecode.k normamps=100\n{LINE} linecode=k", both(100, 100)),
        (f"new linecode.k normamps=100\n{LINE} linecode=k switch=yes", both(100, 100)),
        (f"new linecode.k normamps=100\n{LINE} linecode=k emergamps=600", both(100, 600)),
        (f"new linecode.k\n{LINE} normamps=50 linecode=k", both(50, 50)),
        (f"new linecode.j normamps=90\nnew linecode.k like=j\n{LINE} linecode=k", both(90, 90)),
        ("new line.j s b normamps=90\nnew line.it like=j bus1=s bus2=a", both(90, 90)),
        (f"{WIRE}\n{POLE}\n{LINE} geometry=g", NONE),
        (f"{WIRE} normamps=100\n{POLE}\n{LINE} geometry=g", both(100, 100)),
        (f"{WIRE} normamps=100\n{POLE} emergamps=120\n{LINE} geometry=g", both(100, 120)),
        (f"{WIRE} emergamps=150\n{SPACED}", both(150, 150)),
        (f"{LINE} seasons=2", NONE),
        (f"{LINE} ratings=[90]", (90, {"season1": 90})),
        (f"{LINE} seasons=3 ratings=[130 90]", (90, {"season1": 130, "season2": 90})),
        (
            f"{LINE} normamps=100 emergamps=150 seasons=2 ratings=[90 130]",
            (150, {"normal": 100, "season1": 90, "season2": 130}),
        ),
        ("new reactor.it s a r=0 x=0.5", NONE),
        ("new reactor.it s a r=0 x=0.5 normamps=300", both(300, 300)),
        ("new reactor.it s a phases=1 kvar=45 kv=0.15", both(300, 300)),
        ("new capacitor.it s a cuf=900", NONE),
        ("new capacitor.it s a cuf=900 emergamps=300", both(300, 300)),
        (f"new transformer.it {WINDINGS}", NONE),
        (f"new transformer.it {WINDINGS} emerghkva=700", in_kva(700, 700)),
        (f"new transformer.it {WINDINGS} kva=1000", in_kva(1100, 1500)),
        (f"new transformer.it {WINDINGS} kva=500 emerghkva=600", in_kva(550, 600)),
        (f"new transformer.it {WINDINGS} wdg=2 kva=100", in_kva(110, 150)),
        (f"new transformer.it {WINDINGS} wdg=1 kva=500 wdg=2 kva=100", in_kva(110, 150)),
        ("new xfmrcode.k kvs=[12.47 4.16]\nnew transformer.it xfmrcode=k buses=[s a]", NONE),
        (
            "new xfmrcode.k kvs=[12.47 4.16] kva=200\nnew transformer.it xfmrcode=k buses=[s a]",
            in_kva(220, 300),
        ),
        (
            f"new transformer.it {WINDINGS} seasons=2 ratings=[400 600]",
            (400 * AMPS_PER_KVA, {"season1": 400 * AMPS_PER_KVA, "season2": 600 * AMPS_PER_KVA}),
        ),
        (f"new autotrans.it {WINDINGS}", NONE),
        (f"new autotrans.it {WINDINGS} kvas=[200 200]", in_kva(220, 300)),
    ],
)
def test_a_rating_is_what_the_file_states(read, lines, expected):
    rated = read(lines)["it"]
    assert (rated.capacity, rated.ratings) == tuple(map(pytest.approx, expected))


@pytest.mark.parametrize(
    ("first", "second", "amps"),
    [(800, 300, 800), (300, 300, math.inf), (800, 0, math.inf)],
)
def test_an_unrated_switch_is_rated_only_as_a_heavy_line_that_it_joins(read, first, second, amps):
    trunks = f"new line.b a b normamps={first}", f"new line.c a c normamps={second}"
    network = read(f"{LINE} switch=yes", *trunks)
    assert network["it"].capacity == amps
    assert any("unrated switches" in text for text in network.warnings) == (amps < math.inf)


def test_what_has_no_rating_is_named(read):
    network = read(LINE, "new line.b a b normamps=90", "new transformer.t buses=[a low]")
    lines, transformers = (text for text in network.warnings if "no rating" in text)
    assert lines.startswith("1 of 2 lines") and "Line.it" in lines
    assert transformers.startswith("1 of 1 transformer") and "Transformer.t" in transformers


def test_defaults_that_a_saved_circuit_spells_out_are_pointed_out(read):
    warnings = read(f"{LINE} normamps=400 emergamps=600").warnings
    assert any("looks like OpenDSS's default" in text for text in warnings)


@pytest.mark.parametrize(("kw", "overloaded"), [(140, False), (160, True)])
@pytest.mark.parametrize(
    "windings",
    [
        "windings=3 buses=[a b low] kvs=[12.47 4.16 0.48] kvas=[2000 2000 100] xht=4 xlt=4",
        "buses=[a low] kvs=[12.47 0.48] kvas=[2000 100]",
    ],
)
def test_each_winding_has_its_own_rating(read, windings, kw, overloaded):
    # The small winding may carry 150 % of 100 kVA.
    load = f"new load.y bus1=low kv=0.48 kw={kw} pf=1"
    flow = gtadb.power_flow(read(LINE, f"new transformer.t {windings}", load))
    assert [v.component for v in flow.violations] == ["Transformer.t"] * overloaded
