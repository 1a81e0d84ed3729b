"""Workbooks with gtadb's own columns, as people and programs save them."""

import datetime
import zipfile
from dataclasses import astuple
from itertools import zip_longest

import openpyxl
import pytest
from support.inputs.gis_files import geopackage

import gtadb

# grid -a- cb -b- motor
HEADER = ["id", "system", "kind", "from", "to", "demand"]
GRID = ["grid", "power", "source", "a"]
BREAKER = ["cb", "power", "switch", "a", "b"]
MOTOR = ["motor", "power", "load", "b", None, 120]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(tmp_path):
    """Save the rows on a sheet `Grid`, after letting `change` edit the sheet."""

    def save(*rows, change=lambda sheet: None):
        workbook = openpyxl.Workbook()
        workbook.active.title = "Grid"
        for row in rows or (HEADER, GRID, BREAKER, MOTOR):
            workbook.active.append(row)
        change(workbook.active)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def rewritten(path, old, new, part=SHEET):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in parts[part]
    parts[part] = parts[part].replace(old.encode(), new.encode(), 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def cell(at, value, style="General"):
    def change(sheet):
        sheet[at], sheet[at].number_format = value, style

    return change


def problem(path):
    with pytest.raises(gtadb.InputError) as error:
        gtadb.read(path)
    return str(error.value).replace(f"{path.parent}/", "")


def warnings_of(network):
    return "\n".join(network.warnings)


def test_titles_empty_rows_comments_and_repeated_headers_change_nothing(book):
    clean = gtadb.read(book())
    header = [f" {name.upper()}\u00a0" for name in HEADER]
    rows = ["Assets"], [], header, GRID, [], ["# east"], BREAKER, header, MOTOR
    untidy = gtadb.read(book(*([None, *row] for row in rows)))
    assert list(map(astuple, untidy)) == list(map(astuple, clean))
    assert untidy.warnings == clean.warnings


def test_each_visible_table_is_read_and_the_other_sheets_are_named(book):
    def change(sheet):
        for title, *rows in [
            ("Notes", ["Column", "Meaning"], ["id", "Its number on the plate"]),
            ("Ranks", ["id", "priority"], ["motor", 5]),
            ("Old", ["id", "priority"], ["motor", 9]),
        ]:
            other = sheet.parent.create_sheet(title)
            for row in rows:
                other.append(row)
        other.sheet_state = "hidden"

    network = gtadb.read(book(change=change))
    assert network["motor"].priority == 5
    assert "sheets that are not tables are not read (1: Notes)" in warnings_of(network)
    assert "hidden sheets are not read (1: Old)" in warnings_of(network)


def test_a_workbook_with_no_known_table_is_sent_to_a_mapping(book):
    assert "write a mapping (.toml)" in problem(book(["Asset", "Type"], [1, "Line"]))


@pytest.mark.parametrize(
    ("value", "style", "id"),
    [
        ("007", "@", "007"),
        (7, "000", "007"),
        (12.0, "0.00", "12"),
        (1200, "#,##0", "1200"),
        (4.16, "0.00", "4.16"),
    ],
)
def test_an_id_keeps_its_zeros_and_gains_no_fraction(book, value, style, id):
    assert [c.id for c in gtadb.read(book(change=cell("A4", value, style)))][-1] == id


def test_a_node_is_the_same_as_a_number_and_as_text(book):
    path = book(HEADER, GRID, [*BREAKER[:4], 12], ["motor", "power", "load", "12", None, 1])
    assert gtadb.read(rewritten(path, "<v>12</v>", "<v>12.0</v>"))["cb"].nodes == ("a", "12")


@pytest.mark.parametrize(
    ("at", "value", "style", "said"),
    [
        ("A4", datetime.date(2024, 3, 1), "d-mmm", "'id': 2024-03-01 is a date"),
        ("F4", datetime.date(2024, 5, 1), "d.m", "'demand': 2024-05-01 is a date"),
        ("A4", 1234567890123456789, "0", "lost its digits"),
        ("A4", 7, '"SW"000', "'id': 7 is displayed differently"),
        ("A4", 1.1, "0.00", "'id': 1.1 is displayed differently"),
        ("F4", 0.05, "0%", "5% could be 5 or 0.05"),
        ("F4", "=100+20", "General", "'demand': a formula with no saved value"),
        ("F4", "#DIV/0!", "General", "'demand': the cell holds the error #DIV/0!"),
        ("D4", "#N/A", "General", "'from': the cell holds the error #N/A"),
        ("F4", "1.234", "@", "'1.234' is ambiguous"),
        ("F4", "1,234", "@", "'1,234' is ambiguous"),
        ("F4", "lots", "@", "'lots' is not a"),
        ("H4", "spare", "@", "'spare' (cell 8) has no header"),
    ],
)
def test_a_suspect_cell_is_refused_by_sheet_and_row(book, at, value, style, said):
    message = problem(book(change=cell(at, value, style)))
    assert message.startswith("book.xlsx[Grid], row 4")
    assert said in message


@pytest.mark.parametrize(
    ("demands", "read"),
    [
        ([1.234, "12,5", "1,234"], [1.234, 12.5, 1.234]),
        (["1.234", "0.5", 1234], [1.234, 0.5, 1234]),
        ([1.234, "1.400,5", 1e-7], [1.234, 1400.5, 1e-7]),
    ],
)
def test_typed_numbers_are_never_ambiguous_and_text_goes_by_other_text(book, demands, read):
    loads = [[f"m{n}", *MOTOR[1:5], demand] for n, demand in enumerate(demands)]
    network = gtadb.read(book(HEADER, GRID, BREAKER, *loads))
    assert [c.demand for c in network if c.is_load] == read


def test_a_typed_fraction_does_not_vouch_for_text(book):
    loads = [*MOTOR[:5], 2.5], ["fan", *MOTOR[1:5], "1.234"]
    assert "row 5, column 'demand': '1.234' is amb" in problem(book(HEADER, GRID, BREAKER, *loads))


def test_booleans_and_the_saved_values_of_formulas_are_read(book):
    path = book([*HEADER, "operable"], GRID, [*BREAKER, None, False], [*MOTOR[:5], "=100+20", True])
    network = gtadb.read(rewritten(path, "<f>100+20</f><v />", "<f>100+20</f><v>120</v>"))
    assert (network["cb"].operable, network["motor"].operable) == (False, True)
    assert network["motor"].demand == 120


def test_other_columns_may_hold_dates_and_formulas(book):
    motor = [*MOTOR, datetime.date(1998, 3, 1), "=1+1"]
    network = gtadb.read(book([*HEADER, "built", "cost"], GRID, BREAKER, motor))
    assert network["motor"].attributes == {"built": "1998-03-01"}
    assert "formulas with no saved value are empty (1: cost)" in warnings_of(network)


def test_a_word_merged_down_a_column_holds_for_each_row(book):
    network = gtadb.read(book(change=lambda sheet: sheet.merge_cells("B2:B4")))
    assert [c.system for c in network] == ["power"] * 3


def test_a_heading_merged_across_a_row_is_passed_over(book):
    rows = HEADER, GRID, ["East side"], BREAKER, MOTOR
    network = gtadb.read(book(*rows, change=lambda sheet: sheet.merge_cells("A3:F3")))
    assert [c.id for c in network] == ["grid", "cb", "motor"]
    assert "merged across a row are not read (1: row 3)" in warnings_of(network)


@pytest.mark.parametrize(("cells", "said"), [("F4:F5", "or their sum"), ("D4:E4", "of either")])
def test_other_merged_cells_are_ambiguous(book, cells, said):
    rows = HEADER, GRID, BREAKER, MOTOR, ["fan", *MOTOR[1:]]
    assert said in problem(book(*rows, change=lambda sheet: sheet.merge_cells(cells)))


def test_hidden_rows_and_columns_are_read_and_named(book):
    def change(sheet):
        sheet.row_dimensions[4].hidden = sheet.column_dimensions["F"].hidden = True

    network = gtadb.read(book(change=change))
    assert network["motor"].demand == 120
    assert "are read like the others (2: row 4, 'demand')" in warnings_of(network)


def test_a_workbook_from_another_writer_with_shared_strings(book, tmp_path):
    rows = [dict(zip_longest(HEADER, row)) for row in (GRID, BREAKER, MOTOR)]
    drawn = [{"properties": row, "geometry": None} for row in rows]
    path = geopackage(tmp_path / "gdal.xlsx", "Grid", drawn, None)  # GDAL goes by the suffix
    with zipfile.ZipFile(path) as archive:
        assert b"motor" in archive.read("xl/sharedStrings.xml")
    assert list(map(astuple, gtadb.read(path))) == list(map(astuple, gtadb.read(book())))


def test_a_wrong_size_in_the_file_loses_no_rows(book):
    assert len(list(gtadb.read(rewritten(book(), 'ref="A1:F4"', 'ref="A1:A1"')))) == 3


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("<worksheet", '<!DOCTYPE w [<!ENTITY e "x">]><worksheet', "entities are not read"),
        ("<sheetData>", "<a>" * 70 + "</a>" * 70 + "<sheetData>", "nested more than 64 deep"),
        ("<sheetData>", " " * 20_000_000 + "<sheetData>", "unpacks to more than"),
        ("</worksheet>", "", "cut short"),
        ("<v>120</v>", "<v>many</v>", "damaged"),
    ],
    ids=["entity", "depth", "size", "unclosed", "number"],
)
def test_xml_past_the_limits_is_refused(book, old, new, said):
    assert said in problem(rewritten(book(), old, new))


@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_a_truncated_file_is_refused(book, share):
    path = book()
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert problem(path).startswith("book.xlsx: damaged, cut short")


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_other_types_of_workbook_get_a_remedy(book, suffix):
    path = book()
    assert "save it as an Excel workbook (.xlsx)" in problem(path.rename(path.with_suffix(suffix)))
