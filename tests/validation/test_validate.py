"""Each planted fault gives one problem, at its place, and nothing else."""

import csv
import io
import json
import re
from pathlib import Path

import pytest
from support.oracles.oracle import IEEE123, MODELS
from support.paths import ROOT
from support.selection import sweep

import gtadb
from gtadb.cli import main
from gtadb.validation import validate
from gtadb.validation.problem import KINDS

# grid -cb- b -l1- c -sw- d -l2- e -tie (off)- f -l3- g - other
#                  |             |             |
#                motor          shop          farm       well -pump- w1 -main- clinic
ELECTRIC = """\
id,system,kind,from,to,state,capacity,demand,pf,kv,r1,phases
grid,electric,source,,a,,,,,12.47,,
cb,electric,breaker,a,b,,,,,,,
l1,electric,line,b,c,,300,,,,0.5,
motor,electric,load,c,,,,100,0.9,,,
sw,electric,switch,c,d,,,,,,,
l2,electric,line,d,e,,200,,,,0.5,
shop,electric,load,e,,,,200,0.9,,,
tie,electric,tie,e,f,off,,,,,,
l3,electric,line,g,f,,250,,,,0.5,
farm,electric,load,f,,,,50,0.9,,,
other,electric,source,,g,,,,,12.47,,
"""
WATER = """\
id,system,kind,from,to,state,capacity,demand
well,water,source,,w0,,,
pump,water,pump,w0,w1,,20,
main,water,pipe,w1,w2,,20,
clinic,water,load,w2,,,,3
"""
NEEDS = "component,needs,mode\npump,motor,AND\n"
CLEAN = {"e": ELECTRIC, "w": WATER, "n": NEEDS}


@pytest.fixture
def model(tmp_path):
    """Saves the clean tables, each change being a file, some text and what replaces it."""

    def save(*changes):
        texts = dict(CLEAN)
        for name, old, new in changes:
            text = texts.get(name, "")
            assert not old or text.count(old) == 1
            texts[name] = text.replace(old, new) if old else text + new + "\n"
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return tmp_path

    return save


def places(problems):
    found = (p for p in problems if p.kind != "not-checked")
    return [(p.severity, p.kind, p.file and Path(p.file).stem, p.row, p.column) for p in found]


E, W = "error", "warning"
FAULTS = {
    "word for a number": (("e", "300", "lots"), (E, "bad-cell", "e", 4, "capacity")),
    "bad demand": (("e", "100,0.9", "1oo,0.9"), (E, "bad-cell", "e", 5, "demand")),
    "bad power factor": (("e", "100,0.9", "100,90"), (E, "bad-cell", "e", 5, "pf")),
    "bad resistance": (("e", "300,,,,0.5", "300,,,,-1"), (E, "bad-cell", "e", 4, "r1")),
    "bad state of a tie": (("e", "off", "of"), (E, "bad-cell", "e", 9, "state")),
    "bad voltage": (("e", "a,,,,,12.47", "a,,,,,12kV"), (E, "bad-cell", "e", 2, "kv")),
    "no id": (("e", "l1,", ","), (E, "bad-cell", "e", 4, "id")),
    "no system": (("w", "main,water", "main,"), (E, "bad-cell", "w", 4, "system")),
    "no kind": (("e", "load,c", ",c"), (E, "unknown-id", "e", 5, "id")),
    "one end": (("w", "w1,w2", "w1,"), (E, "bad-row", "w", 4, "kind")),
    "one end, with voltages": (("e", "line,d,e", "line,,e"), (E, "bad-row", "e", 7, "kind")),
    "stray cell": (("w", ",3", ",3,5"), (E, "bad-row", "w", 5, None)),
    "unit in a header": (
        ("w", "capacity", "capacity_lps"),
        (E, "bad-header", "w", 1, "capacity_lps"),
    ),
    "duplicate": (("e", "l2,", "L1,"), (E, "duplicate-id", "e", 7, "id")),
    "dangling need": (("n", "motor", "moter"), (E, "unknown-id", "n", 2, "needs")),
    "dangling overlay": (("p", "", "id,priority\nshopp,9"), (E, "unknown-id", "p", 2, "id")),
    "cut off": (("w", "w2,,,,3\n", "w2,,"), (E, "cut-off", "w", 5, None)),
    "no header": (("e", "id,system", "name,system"), (E, "unreadable", "e", None, None)),
    "open quote": (("e", "l1,", '"l1,'), (E, "unreadable", "e", 4, None)),
    "load apart": (("w", "", "pool,water,load,x,,,,1"), (E, "no-source", "w", 6, "from")),
    "loads apart, with voltages": (
        ("e", "", "x1,electric,load,y,,,,1,1,,,\nx2,electric,line,x,y,,9,,,,1,"),
        (E, "no-source", "e", 14, "from"),
    ),
    "system apart": (("w", "", "hob,gas,load,w2,,,,1"), (E, "no-source", "w", 6, "system")),
    "island": (("w", "", "old,water,pipe,x,y,,5,"), (W, "island", "w", 6, "from")),
    "behind an open switch": (("e", "c,d,,", "c,d,off,"), (W, "switched-off", "e", 6, "state")),
    "stub": (("w", "", "stub,water,pipe,w2,x,,5,"), (W, "dangling-node", "w", 6, "to")),
    "loop": (("e", "", "t2,electric,tie,b,e,,,,,,,"), (W, "loop", "e", 13, "state")),
    "two sources": (
        ("e", "", "g2,electric,source,,e,,,,,12.47,1,"),
        (W, "parallel-sources", "e", 13, None),
    ),
    "missing phase": (
        ("e", "", "lat,electric,line,c,x,,90,,,,1,a\nhut,electric,load,x,,,,1,1,,,b"),
        (E, "phase-mismatch", "e", 14, "phases"),
    ),
    "no breaker": (("e", "breaker", "isolator"), (W, "no-load-break", "e", 3, "kind")),
    "bad duty": (("p", "", "id,load_break\nsw,maybe"), (E, "bad-cell", "p", 2, "load_break")),
    "no rating": (("e", "300", ""), (W, "missing-rating", "e", 4, "capacity")),
    "placeholder": (("e", "300", "99999"), (W, "default-rating", "e", 4, "capacity")),
    "circle": (
        ("n", "", "grid,clinic,AND\nother,clinic,AND"),
        (W, "dependency-circle", "e", 2, None),
    ),
    "need is off": (("e", "c,,,,100", "c,,off,,100"), (W, "unmet-dependency", "w", 3, None)),
    # 3 L/s through a main for 2.
    "overload": (("w", "w2,,20", "w2,,2"), (W, "overload", "w", 4, "capacity")),
    # 222 kVA is 10.3 A, which drops about 100 * 10.3 * 0.9 of 7,200 V: 13 %.
    "low voltage": (("e", "200,,,,0.5", "200,,,,100"), (W, "voltage", "e", 8, None)),
}


def test_a_clean_model_has_no_problems(model):
    assert validate(model()) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault_gives_one_problem(model, fault):
    change, expected = FAULTS[fault]
    assert places(validate(model(change))) == [expected]


def test_faults_in_every_file_come_at_once(model):
    chosen = ("word for a number", "dangling need", "dangling overlay", "load apart", "loop")
    chosen += ("overload",)
    changes, expected = zip(*(FAULTS[fault] for fault in chosen), strict=True)
    assert sorted(places(validate(model(*changes)))) == sorted(expected)


def test_a_loop_names_its_switches_and_joined_sources_theirs(model):
    [loop] = validate(model(FAULTS["loop"][0]))
    assert (loop.message, loop.related) == ("t2 closes a loop through sw", ("l1", "sw", "l2"))
    joined = validate(model(("e", "off", "on")))[0]
    assert joined.message == "other runs in parallel with grid, through cb, sw, tie"


def test_a_disconnector_is_no_problem_if_a_switch_on_either_side_can_unload_it(model):
    assert validate(model(("e", "sw,electric,switch", "sw,electric,isolator"))) == []
    ahead = ("e", "source,,a", "source,,bar"), ("e", "", "ds,electric,isolator,bar,a,,,,,,,")
    assert validate(model(*ahead)) == []


def test_a_circle_with_a_way_in_can_start(model):
    # The other source can reach the pump's motor across the tie.
    assert validate(model(("n", "", "grid,clinic,AND"))) == []


def test_an_input_that_is_missing_hides_no_other(model):
    folder = model(FAULTS["word for a number"][0])
    problems = validate(folder / "e.csv", folder / "gone.csv", folder / "n.csv")
    assert places(problems) == [
        (E, "unreadable", "gone", None, None),
        (E, "bad-cell", "e", 4, "capacity"),
    ]
    assert problems[-1].kind == "not-checked"


MAPPING = """
    [[components]]
    file = "assets.csv"
    id = "{Tag}"
    system = "water"
    kind = "{Type}"
    from = "{Upstream}"
    to = "{Downstream}"
    capacity = "{Max flow}"
    demand = "{Use}"
"""
ASSETS = """\
Tag,Type,Upstream,Downstream,Max flow,Use
well,source,,a,,
gate,valve,a,b,,
main,pipe,b,c,20,
clinic,load,c,,,3
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("20", "", (W, "missing-rating", "assets", 4, "Max flow")),
        ("20", "lots", (E, "bad-cell", "assets", 4, "Max flow")),
        ("load,c,,,3", "load,c,,,3\npool,load,x,,,1", (E, "no-source", "assets", 6, "Upstream")),
    ],
)
def test_a_mapped_column_goes_by_the_users_name(dss_file, old, new, expected):
    dss_file(ASSETS.replace(old, new), "assets.csv")
    assert places(validate(dss_file(MAPPING, "assets.toml"))) == [expected]


FEEDER = """
    new circuit.c basekv=12.47 bus1=a
    new linecode.one nphases=1 r1=0.1 x1=0.1 normamps=90 emergamps=120
    new line.pa bus1=a.1 bus2=b.1 linecode=one
    new line.pb bus1=a.2 bus2=b.2 linecode=one
    new load.ok bus1=b.2 phases=1 kv=7.2 kw=10
    {}
    set voltagebases=[12.47]
    calcvoltagebases
"""


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("", []),
        ("new line.again bus1=a.2 bus2=b.2 linecode=one", [(W, "loop", "Line.again")]),
        ("new load.lost bus1=b.3 phases=1 kv=7.2 kw=10", [(E, "phase-mismatch", "Load.lost")]),
        (
            "new load.huge bus1=b.1 phases=1 kv=7.2 kw=1e6 vminpu=0 vlowpu=0",
            [(E, "no-convergence", "Vsource.source")],
        ),
    ],
)
def test_a_feeder_is_checked_phase_by_phase(dss_file, more, expected):
    path = dss_file(FEEDER.format(more))
    problems = [p for p in validate(path) if p.kind not in ("no-switch", "no-tie", "reader")]
    assert [(p.severity, p.kind, p.id) for p in problems] == expected
    assert {p.file for p in problems} <= {str(path)}


@pytest.mark.parametrize("name", ["town", "ship"])
def test_the_small_examples_are_clean(name):
    assert validate(f"example:{name}") == []


def test_public_feeders_have_no_errors_and_regulator_banks_are_no_loops(feeders):
    # EPRI M1 has service drops of two cables, and the 342-node system is a mesh.
    for name in sweep(MODELS, sample=[IEEE123, "ieee37/37Bus/ieee37.dss"]):
        problems = validate(feeders(name))
        assert [p for p in problems if p.severity == "error"] == []
        assert any(p.kind == "loop" for p in problems) == name.startswith(("epri-m1", "lv-net"))


def test_unrated_lines_are_named_until_a_table_gives_real_ones(feeders, tmp_path):
    ratings = tmp_path / "ratings.csv"
    ratings.write_text("id,capacity\nLine.l*,250\nLine.l1*,350\n")
    kinds = [{p.kind for p in validate(feeders(IEEE123), *more)} for more in ([], [ratings])]
    assert ["missing-rating" in found for found in kinds] == [True, False]


def test_the_command_counts_in_text_and_lists_all_in_json_and_csv(model, capsys):
    unrated = "\n".join(f"p{i},water,pipe,w1,w2,,," for i in range(300))
    unknown = "id,priority\n" + "\n".join(f"=x{i},1" for i in range(50))
    folder = str(model(("w", "", unrated), FAULTS["loop"][0], ("p", "", unknown)))
    printed = []
    for form in ([], ["--json"], ["--csv"]):
        assert main(["validate", folder, *form]) == 2
        printed.append(capsys.readouterr().out)
    assert re.findall(r"^\w.*", printed[0], re.MULTILINE) == [
        "Error: unknown-id (50)",
        "Warning: loop (1)",
        "Warning: missing-rating (300)",
        "50 errors, 301 warnings",
    ]
    assert printed[0].count("has no rating") == 5
    objects, rows = json.loads(printed[1]), list(csv.DictReader(io.StringIO(printed[2])))
    assert [len(objects), len(rows)] == [351, 351]
    assert (objects[0]["id"], rows[0]["id"], rows[0]["row"]) == ("=x0", "'=x0", "2")


def test_warnings_alone_exit_with_zero(model):
    assert main(["validate", str(model(FAULTS["loop"][0]))]) == 0


def test_whatever_reading_refuses_is_an_error(model):
    """Every cell in turn is emptied or spoilt."""
    folder = model()
    rows = [line.split(",") for line in ELECTRIC.splitlines()]
    cells = [(r, c, new) for r in range(len(rows)) for c in range(12) for new in ("", "?", "2")]
    for r, c, new in sweep(cells, sample=cells[::5]):
        spoilt = [
            [new if (i, j) == (r, c) else v for j, v in enumerate(row)]
            for i, row in enumerate(rows)
        ]
        (folder / "e.csv").write_text("".join(",".join(row) + "\n" for row in spoilt))
        errors = [p for p in validate(folder) if p.severity == "error"]
        try:
            gtadb.read(folder)
        except gtadb.InputError:
            assert errors, (r, c, new)
        else:
            assert {p.kind for p in errors} <= {"no-source", "no-convergence"}


def test_the_manual_lists_every_kind():
    page = (ROOT / "docs/guides/validate.md").read_text("utf-8")
    assert [kind for kind in KINDS if f"`{kind}`" not in page] == []


@pytest.mark.parametrize("server", ["neo4j"], indirect=True)
def test_a_stored_model_goes_by_its_name(server, cli, name):
    cli("import", "example:town", "--name", name)
    try:
        clash = gtadb.validate(name, name)
    finally:
        cli("delete", name, "--yes")
    assert [problem.file for problem in clash if problem.kind == "unreadable"] == [name]
