"""The same table, as people and spreadsheets save it."""

import re
from itertools import product
from pathlib import Path

import pytest

from gtadb.formats.inputs import read
from gtadb.formats.spreadsheet import csv_text
from gtadb.formats.steps import parse_steps
from gtadb.formats.tables.contingencies import read_contingencies
from gtadb.formats.tables.names import Names
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import Network

CLEAN = """\
id,system,kind,from,to,operable,capacity,demand
grid,water,source,,a,,,
007,water,pipe,a,b,yes,1400.5,
Café,water,load,b,,,,12.25
"""
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def table(tmp_path):
    def read_content(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path)

    return read_content


def facts(network):
    return [(c.id, c.nodes, c.operable, c.capacity, c.demand) for c in list(network)[1:]]


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Water mains, north\n\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "comment": CLEAN + "# checked in May\n",
    "repeated header": CLEAN + CLEAN.splitlines()[0],
    "header case": CLEAN.replace("id,system,kind", " ID , System\xa0,KIND"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "Y": CLEAN.replace("yes", "Y"),
    "TRUE": CLEAN.replace("yes", "TRUE"),
    "1": CLEAN.replace("yes", "1"),
    "text formula": CLEAN.replace("007", '="007"'),
    "thousands": CLEAN.replace("1400.5", '"1,400.5"'),
    "european thousands": SEMICOLONS.replace("1400,5", "1.400,5"),
    "spaced thousands": SEMICOLONS.replace("1400,5", "1\u202f400,5"),
    "wide letters": CLEAN.replace("water,pipe", "\uff57ater,pipe").replace(".25", "\uff0e\uff125"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "quoted, with no last line break": CLEAN.replace("12.25\n", '"12.25"'),
    "exponent": CLEAN.replace("1400.5", "1.4005E+03"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_model(table, form):
    network = table(FORMS[form])
    assert facts(network) == [
        ("007", ("a", "b"), True, 1400.5, 0),
        ("Café", ("b",), False, float("inf"), 12.25),
    ]
    assert network.warnings == ()


def test_a_legacy_code_page_is_read_and_named(table):
    network = table(CLEAN.encode("cp1252"))
    assert facts(network) == facts(table(CLEAN))
    assert re.search(r"read as Windows-1252.*\(1: Café\)", *network.warnings)


def numbers(delimiter, capacity, demand):
    text = CLEAN.replace(",", delimiter)
    return text.replace("1400.5", f'"{capacity}"').replace("12.25", f'"{demand}"')


@pytest.mark.parametrize(
    ("delimiter", "capacity", "demand"),
    [(",", "1.234", "2"), (";", "1,234", "0,5"), (";", "1.234", "0.5"), ("\t", "1,234", "0,125")],
)
def test_the_table_shows_its_decimal_mark(table, delimiter, capacity, demand):
    network = table(numbers(delimiter, capacity, demand))
    assert (network["007"].capacity, network.warnings) == (1.234, ())


def test_a_decimal_comma_that_only_semicolons_imply_is_named(table):
    network = table(numbers(";", "1,234", "2"))
    assert network["007"].capacity == 1.234
    assert "commas are read as decimal marks (1: 1,234)" in network.warnings[0]


@pytest.mark.parametrize(
    ("delimiter", "capacity", "demand"),
    [(",", "1,234", "0.5"), (";", "1.234", "2"), (";", "1.234", "0,5"), ("\t", "1.234", "2")],
)
def test_a_number_that_could_be_a_thousand_times_more_is_refused(
    table, delimiter, capacity, demand
):
    with pytest.raises(InputError, match=f"row 3, column 'capacity': '{capacity}' is ambiguous"):
        table(numbers(delimiter, capacity, demand))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header found"),
        ("name,priority\na,1\n", "no header found"),
        (b"PK\x03\x04\x00\x00", "not a text table"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (CLEAN.replace("12.25", "12,25"), "row 4: '25' (cell 9) has no header"),
        (CLEAN.replace("operable", "Demand"), "row 1, column 'demand': the header has it twice"),
        (CLEAN.replace("007", '"007'), "row 3: a quote here or below is not closed"),
        (CLEAN[:-9], "row 4: the file ends at cell 5 of 8, as if cut off"),
        (CLEAN.replace("12.25\n", '"12.2'), "row 4: a quote here or below is not closed"),
        pytest.param(CLEAN.replace("007", "7" * 140_000), "row 3: a cell is longer", id="cell"),
        pytest.param(CLEAN + "," * 1_000_001, "line 5: longer than 1,000,000", id="line"),
        pytest.param("id" + ",x" * 1000, "row 1: over 1,000 columns", id="columns"),
        pytest.param("title\n" * 1001 + CLEAN, "no header found", id="titles"),
        (CLEAN.replace("12.25", "12 kW"), "row 4, column 'demand': '12 kW' is not a finite number"),
    ],
)
def test_what_cannot_be_read_names_its_cause(table, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        table(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("b2,water,load,b,,,,3\n" + CLEAN, "rows above the header are not read (1: row 1)"),
        (CLEAN.replace("a,,,", "a"), "check that no cell has slipped (1: row 2)"),
        (CLEAN.replace("007,water", "007,water."), "'water' and 'water.' are two systems"),
    ],
)
def test_rows_out_of_place_are_named(table, content, words):
    assert words in table(content).warnings[0]


def test_text_that_was_kept_from_being_a_formula_comes_back_as_it_was(tmp_path):
    ids = ["=a", "+b", "-c", "@d", "'=a", "''=a", "'e", "' -f", '="007"', "g'-"]
    rows = [("grid", "electric", "source", "-n")] + [(id, "electric", "load", "-n") for id in ids]
    path = tmp_path / "exported.csv"
    path.write_text(csv_text(("id", "system", "kind", "from"), rows), newline="")
    assert [(c.id, c.nodes) for c in read(path)] == [(row[0], ("-n",)) for row in rows]


def test_a_file_cut_anywhere_in_a_row_never_passes_in_silence(table):
    text = CLEAN + "shop,water,load,b,,,,30.5\nfarm,water,load,b,,,,125\n"
    for end in range(text.index("farm") + 1, len(text)):
        try:
            said = " ".join(table(text[:end]).warnings)
        except InputError as error:
            said = str(error)
        assert "cut off" in said, text[:end]


def test_one_stray_byte_does_not_spoil_the_other_accents(table):
    network = table(CLEAN.replace("grid", "Süd").encode() + b"Zo\xeb,water,load,b,,,,1\n")
    assert [c.id for c in network] == ["Süd", "007", "Café", "Zoë"]


def test_errors_name_an_encoding_that_was_guessed(table):
    with pytest.raises(InputError, match=r"(?s)unknown id .*read as Windows-1252"):
        table("id,priority\nНасос,9\n".encode("cp1251"))  # noqa: RUF001


def test_an_overlay_with_no_rows_is_named(table, tmp_path):
    table(CLEAN)
    (tmp_path / "critical.csv").write_text("id,priority\n")
    assert "critical.csv: it has no rows below the header" in read(tmp_path).warnings[0]


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(InputError, match="larger than 500 MB"):
        read(tmp_path)


def test_a_stage_that_is_neither_is_named():
    text = "component;action;stage\na;OPEN;1,0\nb;close;late\n"
    steps, *_, warnings = parse_steps(text.encode(), Path("steps.csv"))
    assert [(step.action, step.stage) for step in steps] == [("open", 1), ("close", None)]
    assert warnings == ["steps.csv: a stage is 1 or 2, and others are not read (1: row 3)"]


def test_contingencies_that_a_full_stop_parts_are_named(table, tmp_path):
    network, path = table(CLEAN), tmp_path / "cases.txt"
    path.write_text("contingency,id\nstorm,007\nStorm.,grid\n")
    assert "(1: 'storm' and 'Storm.')" in read_contingencies(path, network)[1][0]


def test_the_index_of_names_finds_what_a_network_does():
    ids = ["Line.a1", "Line.b1", "Load.a1", "Load.b2", "a[1]", "b1x", "x.y.z", "Straße", "B2"]
    network, names = Network(Component(id=id, system="s", kind="mission") for id in ids), Names()
    for id in ids:
        names.add(id, ())
    parts = ("", "*", "?", "a", "b", "1", "l*.", "line.", "[ab]", "[1]", "[!a]", "]", "y.z", "*SSE")
    for name in filter(None, map("".join, product(parts, repeat=3))):
        assert found(names.find, "id", name) == [ids[i] for i in found(network.matching, name)], (
            name
        )


def found(find, *arguments):
    try:
        return find(*arguments)
    except InputError:
        return []
