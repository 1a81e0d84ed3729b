"""The same table, as people and spreadsheets save it."""

import re

import pytest

from gtadb.formats.inputs import read
from gtadb.formats.spreadsheet import csv_text
from gtadb.model.errors import InputError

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
