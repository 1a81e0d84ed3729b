"""Every property is honoured, harmless or named, as the tables in docs/reference/opendss.md say."""

import math
import re

import opendssdirect
import pytest
from support.manual import PAGES
from support.oracles.oracle import OpenDSS, assert_same_volts
from support.running import opendss_engine

import gtadb
from gtadb.formats.opendss import script
from gtadb.formats.opendss.properties import property_names

in_process = opendss_engine.in_process
pytestmark = pytest.mark.usefixtures("in_process")

FEEDER = """
new circuit.c basekv=12.47 bus1=s
new line.a bus1=s bus2=a length=3 units=km normamps=300
new load.x bus1=a kv=12.47 kw=900
"""
REGULATOR = "new transformer.t buses=[a b] kva=5000\nnew regcontrol.r t 2"


def rows(heading):
    """Return the cells of each row of a section's table."""
    section = PAGES["opendss.md"].read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| ")][1:]


def names(*cells):
    return re.findall(r"`([^`]+)`", " ".join(cells))


COMMON, *BY_CLASS = rows("Every property")
LISTED = sorted({family for row in BY_CLASS for family in names(row[0])})


@pytest.fixture
def read(dss_file):
    return lambda *lines: gtadb.read(dss_file(FEEDER + "\n".join(lines)))


@pytest.mark.parametrize("family", LISTED)
def test_the_table_has_each_property_of_the_engine_once(family):
    opendssdirect.Basic.AllowChangeDir(False)
    cells = [cell for row in BY_CLASS if family in names(row[0]) for cell in row[1:]]
    own = [name for name in property_names(family.lower()) if name not in names(*COMMON)]
    if " All others " in cells:
        own = [name for name in own if name in names(*cells)]
    assert sorted(names(*cells)) == sorted(own)


@pytest.mark.parametrize("family", sorted({*opendssdirect.Basic.Classes()} - {*LISTED}))
def test_a_class_that_the_table_lacks_is_refused(read, family):
    with pytest.raises(gtadb.InputError):
        read(f"new {family}.other")


def test_the_table_has_the_options_and_commands_that_are_read():
    (_, *options), (_, *commands) = rows("Every option and command")
    engine = opendssdirect.Executive
    known = {engine.Option(n + 1).lower() for n in range(engine.NumOptions())}
    assert known - script.IGNORED_OPTIONS >= {*names(*options)} >= script._SET_BY_FLAGS.keys()
    handled = script._BUILDS | script._REWIRES | script._ADVANCES_SIMULATION | script._READS_A_FILE
    own = {"redirect", "compile", "cd", "set", "solve", "solveall"}
    assert {*names(*commands)} == (handled | own) - {script.ASSIGNS}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("set mode=daily", "line 5: the mode 'daily' is read as a snapshot"),
        ("solve mode=yearly number=8760", "the mode 'yearly'"),
        ("set controlmode=off", "turns controls off"),
        ("set emergvminpu=0.93", "use --vmin"),
        ("set seasonrating=yes", "use --rating"),
        ("set voltagebases=12.47, 4.16", "'4.16' follows no option's name"),
        ("set frequency=50", "Vsource.source runs at 60 Hz and the circuit at 50 Hz"),
        ("set cfactors=3", "leaves no kW in Load.x"),
        ("makeposseq", "positive-sequence"),
        ("capacity", "'capacity' is not run"),
        ("new load.y like=x bus1=a\n~ kw=5", "line 6: after 'like='"),
        ("edit load.x vminnorm=0.97", "VMinNorm"),
        ("edit load.x vminemerg=0.93", "VMinEmerg"),
        ("edit load.x model=8 zipv=[1 0 0 1 0 0 0.95]", "ZIPV"),
        ("edit load.x bus1=a.1.2.3.4 rneut=5", "Rneut"),
        ("new storage.b bus1=a controlmode=gfm", "ControlMode"),
        (f"{REGULATOR} inversetime=yes", "InverseTime"),
        ("new recloser.r line.a", "trip settings of Recloser.r"),
        ("new energymeter.m line.gone\ncalcv\nsolve", "line 5: ignored"),
        ("new vsource.other bus1=a\nopen vsource.other 1", "1 open Vsource left out"),
    ],
)
def test_what_is_not_honoured_is_named(read, lines, words):
    assert not any(words in text for text in read().warnings)
    assert any(words in text for text in read(lines).warnings)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("edit load.x model=8", "Load.x has model=8 but no ZIPV"),
        (
            "new storage.b bus1=a state=discharging pf=0",
            "Storage.b has a value that is out of range",
        ),
        (f"{REGULATOR}\nedit transformer.t wdg=2 numtaps=0", "has a RegControl but no taps"),
        ("edit vsource.source bus2=s.4.4.4", "whose bus2 is not ground"),
    ],
)
def test_what_has_no_meaning_is_an_error(read, lines, cause):
    with pytest.raises(gtadb.InputError, match=cause):
        read(lines)


@pytest.mark.parametrize(
    "lines",
    [
        "new autotrans.t buses=[a b] kvs=[12.47 4.16] kvas=[900 900]\nnew load.y bus1=b kv=4.16",
        "new autotrans.t phases=1 buses=[a.2 b.2] kvs=[7.2 2.4]\nnew load.y 1 b.2 2.4 200",
        "new autotrans.t windings=3 buses=[a b c] conns=[s w d] kvs=[12.47 4.16 0.48]\n"
        "new load.y 1 b.3 2.4 200\nnew load.z 3 c 0.48 50 conn=delta",
        "set %growth=10 year=4",
        "new growthshape.g npts=1 year=[1] mult=[1.2]\nload.x.growth=g status=fixed\nset year=3",
        "new generator.g bus1=a kw=500 pf=0.8 model=4\nset genmult=0.5",
    ],
)
def test_voltages_are_those_of_the_engine(dss_file, lines):
    master = dss_file(FEEDER + lines)
    assert_same_volts(gtadb.power_flow(gtadb.read(master)), OpenDSS(master), rel=1e-6)


@pytest.mark.parametrize(("neutral", "ohms"), [("rneut=20", 20), ("rneut=0 xneut=50", 50j)])
def test_an_impedance_grounds_the_neutral_of_a_load(read, neutral, ohms):
    # A load of 100 ohms in series with that of its neutral divides the phase's voltage.
    load = f"new load.y phases=1 bus1=s.1.4 kv=7.2 kw={7.2**2 * 10} pf=1 model=2 {neutral}"
    volts = gtadb.power_flow(read(load)).volts
    assert math.isclose(volts["s.4"] / volts["s.1"], abs(ohms / (100 + ohms)), rel_tol=1e-6)
