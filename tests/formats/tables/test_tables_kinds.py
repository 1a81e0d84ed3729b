"""The words of asset registers, and rows that would otherwise be misread without a warning."""

import math

import pytest
from support.inputs import table_files
from support.inputs.table_files import warning

import gtadb
from gtadb.cli import main
from gtadb.model.errors import InputError

tables = table_files.tables

# grid - a -s1- b -l1- c -s2- d(town), and a tie from a to d
FEEDER = """\
id,system,kind,from,to,state,demand
grid,{system},source,,a,,
s1,{system},CB,a,b,closed,
l1,{system},line,b,c,,
s2,{system},"{kind}",c,d,closed,
town,{system},load,d,,,100
tie,{system},tie,a,d,open,
"""
# well - a -main- b -it- c(clinic)
MAINS = """\
id,system,kind,from,to,state,demand
well,zone 1,source,,a,,
main,zone 1,pipe,a,b,,
it,zone 1,"{kind}",b,c,{state},
clinic,zone 1,load,c,,,3
"""
ELECTRIC_WORDS = {
    "breaker": ["Circuit Breaker", "circuit_breaker", "CB", "C.B.", "11 kV SF6 circuit-breaker"],
    "recloser": ["auto-recloser", "Pole Mounted Auto Recloser", "ACR"],
    "disconnector": ["isolator", "Disconnect Switch", "DS", "D/S", "switch, air break"],
    "fuse": ["cutout", "Cut-Out", "fuse cutout", "Fuse (expulsion)"],
    "switch": ["LBS", "L.B.S.", "load break switch", "LoadBreakSwitch", "tie switch", "contactor"],
}
PIPED_WORDS = {
    "valve": ["gate valve", "Isolation Valve", "Valve - Butterfly", "150 mm sluice valve"],
    "check-valve": ["check valve", "check_valve", "non-return valve", "NRV", "CV"],
    "pump": ["booster", "Pumping Station"],
    "compressor": ["gas compressor"],
    "pressure-regulator": ["pressure regulator", "PRV", "pressure-reducing valve", "governor"],
}


def exported_and_read(folder):
    """Return the model that the tables of this folder give once they are exported as one."""
    inputs, again = sorted(map(str, folder.glob("?.csv"))), str(folder / "again.csv")
    assert main(["export", *inputs, "-o", again]) == 0
    return gtadb.read(again)


def pairs(words):
    return [(word, kind) for kind, listed in words.items() for word in listed]


@pytest.mark.parametrize(("word", "kind"), pairs(ELECTRIC_WORDS))
def test_the_usual_words_for_a_switch_make_one(tables, word, kind):
    network = tables(FEEDER.format(system="electric", kind=word))
    assert (network["s2"].kind, network["s2"].operable, network["s2"].on) == (kind, True, True)
    assert not network.warnings


def test_an_isolator_parts_a_load_from_a_failure(tables):
    plan = gtadb.restore(tables(FEEDER.format(system="electric", kind="isolator")), fail=["l1"])
    assert list(plan.served) == ["town"]


@pytest.mark.parametrize(("word", "kind"), pairs(PIPED_WORDS))
def test_the_usual_words_among_pipes(tables, word, kind):
    it = tables(MAINS.format(kind=word, state=""))["it"]
    assert (it.kind, it.operable) == (kind, kind == "valve")


@pytest.mark.parametrize("word", ["gate valve", "NRV", "governor"])
def test_an_open_valve_of_any_sort_passes_flow(tables, word):
    assert tables(MAINS.format(kind=word, state="open"))["it"].on


@pytest.mark.parametrize("word", ["xfmr", "Auto-Transformer", "33/11 kV Tx"])
def test_the_usual_words_for_a_transformer_take_its_columns(tables, word):
    network = tables(
        "id,kind,from,to,kv,kva,x_pct\ngrid,source,,a,33,,\n" + f"t,{word},a,b,11,1000,5\n"
    )
    assert network["t"].kind == "transformer"
    assert network["t"].capacity == pytest.approx(1000 / 33 / math.sqrt(3))


@pytest.mark.parametrize("word", ["earthing switch", "current transformer", "CV"])
def test_some_words_among_cables_only_resemble_a_device(tables, word):
    s2 = tables(FEEDER.format(system="electric", kind=word))["s2"]
    assert (s2.kind, s2.operable) == (word.lower(), False)


@pytest.mark.parametrize("word", ["air valve", "pressure relief valve", "CB", "vacuum breaker"])
def test_some_words_among_pipes_only_resemble_a_device(tables, word):
    network = tables(MAINS.format(kind=word, state=""))
    assert (network["it"].kind, network["it"].operable) == (word.lower(), False)
    assert not network.electric_systems


def test_an_open_isolator_among_pipes_is_not_read_as_shut(tables):
    with pytest.raises(InputError, match="could mean on or off"):
        tables(MAINS.format(kind="isolator", state="open"))


def test_an_overlay_takes_the_usual_words(tables):
    network = tables(FEEDER.format(system="electric", kind="line"), "id,kind\ns2,Cut-out\nl*,LBS\n")
    assert [(network[id].kind, network[id].operable) for id in ("s2", "l1")] == [
        ("fuse", True),
        ("switch", True),
    ]


def test_a_system_with_a_breaker_has_electric_positions_whatever_its_name(tables):
    header, *rows = FEEDER.format(system="MV", kind="cable").splitlines()
    network = tables("\n".join([header, *reversed(rows), ""]))
    assert network.electric_systems == {"mv"}
    assert (network["tie"].on, network["s2"].on) == (False, True)


def test_a_table_cannot_pass_a_pressure_regulator_off_as_a_pipe(tables):
    with pytest.raises(InputError, match="cannot add a pressure-regulator"):
        tables(
            """\
            id,system,kind,from,to,head,length,diameter,roughness
            well,water,source,,a,90,,,
            prv,water,pressure reducing valve,a,b,,1,150,120
            """
        )


def test_a_table_may_call_a_valve_of_epanet_by_its_name(tmp_path):
    (model := tmp_path / "net.inp").write_text(
        "[RESERVOIRS]\nr 90\n[JUNCTIONS]\na 0 0\nb 0 1\n[PIPES]\np r a 100 150 120\n"
        "[VALVES]\nv a b 150 PRV 30\n[OPTIONS]\nUnits LPS\n[END]\n"
    )
    (table := tmp_path / "kinds.csv").write_text("id,kind\nvalve.v,PRV\npipe.p,gate valve\n")
    network = gtadb.read(model, table)
    assert network["valve.v"].kind == gtadb.read(model)["valve.v"].kind
    assert (network["pipe.p"].kind, network["pipe.p"].operable) == ("valve", True)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("vista,open,,,", "kind 'vista' is unknown and has a position"),
        ("vista,closed,,,", "kind 'vista' is unknown and has a position"),
        ("vista,on,,,", "kind 'vista' is unknown and has a position"),
        ("vista,,yes,,", "kind 'vista' is unknown and automatic"),
        ("isolater,,,,", "write 'disconnector', or fill 'operable'"),
        ("RMU,,,,", "write 'switch', or fill 'operable'"),
        ("diesel genset,,,,", "if it is a generator, write that and give it one node"),
        ("estate,,,40,", "if it is a load, write that and give it one node"),
        ("switch,open,,,acb", "the order of the letters in 'phases' is not read"),
    ],
)
def test_a_row_that_would_pass_for_a_line_is_warned_of(tables, cells, words):
    row = f"id,system,from,to,kind,state,automatic,customers,phases\nn,electric,a,c,{cells}\n"
    row += "m,electric,a,c,line,,,,\n"
    network = tables(FEEDER.format(system="electric", kind="switch"), row)
    assert warning(network, words).endswith("(1: n)")


@pytest.mark.parametrize("cells", ["cable,open,", "vista,open,no", "vista,on,", "tie line,on,"])
def test_an_unambiguous_row_gets_no_warning(tables, cells):
    row = f"id,system,from,to,kind,state,operable\nn,electric,a,c,{cells}\n"
    assert not tables(FEEDER.format(system="electric", kind="switch"), row).warnings


def test_an_unknown_kind_with_one_node_is_told_the_likely_one(tables):
    with pytest.raises(InputError, match="a substation joins two nodes; write 'source'"):
        tables("id,kind,to\ngrid,substation,a\n")


@pytest.mark.parametrize(
    ("ratings", "capacity"),
    [
        (["id,capacity_normal\ntie,80\n"], 80),
        (["id,capacity_summer,capacity_winter\ntie,70,90\n"], 70),
        (["id,capacity_summer,capacity_normal\ntie,70,80\n"], 80),
        (["id,capacity_normal\ntie,80\n", "id,capacity\ntie,120\n"], 120),
        (["id,capacity,capacity_normal\ntie,unlimited,80\n"], math.inf),
    ],
)
def test_a_sole_normal_rating_limits_a_plan(tables, tmp_path, ratings, capacity):
    network = tables(FEEDER.format(system="electric", kind="switch"), *ratings)
    assert network["tie"].capacity == capacity
    assert ("town" in gtadb.restore(network, fail=["l1"]).served) == (capacity >= 100)
    assert exported_and_read(tmp_path)["tie"].capacity == capacity


def test_a_negative_demand_keeps_its_sign_on_an_electric_load(tables, tmp_path):
    network = tables(
        "id,kind,from,to,demand,kv,pf\ngrid,source,,a,,11,\nroof,load,a,,-40,,1\n",
    )
    assert network["roof"].electrical.terms[0].kw == -40
    assert warning(network, "a negative demand is read as generation")
    assert exported_and_read(tmp_path)["roof"].demand == network["roof"].demand


def test_a_negative_demand_is_refused_among_pipes(tables):
    with pytest.raises(InputError, match="zero or more, except on an electric load"):
        tables(MAINS.format(kind="valve", state=""), "id,demand\nclinic,-3\n")


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("Normal Position", "if you mean 'state'"),
        ("fuse_rating", "if you mean 'capacity'"),
        ("scaling", "multiply 'demand' by it"),
        ("rneut", "neutrals are solidly grounded"),
    ],
)
def test_a_column_that_would_change_a_plan_is_not_dropped_in_silence(tables, column, words):
    network = tables(FEEDER.format(system="electric", kind="switch"), f"id,{column}\ns2,1\n")
    assert warning(network, words)
