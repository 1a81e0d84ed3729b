"""What a mapping's keys do, over CSV files, sheets and GeoJSON."""

import datetime
import math

import openpyxl
import pytest
from support.inputs.gis_files import geojson

import gtadb
from gtadb.formats.mapping.reader import files_of, read_mapping
from gtadb.formats.tables.report import Report

# grid -bus- each row of loads.csv
GRID = '[[components]]\nid = "grid"\nsystem = "power"\nkind = "source"\nto = "bus"\n'
LOADS = """[[components]]
file = "loads.csv"
id = "{No}"
system = "power"
kind = "load"
from = "bus"
"""
PEAK = 'demand = "{Peak kW}"\n'


@pytest.fixture
def save(tmp_path):
    def write(text, table="No,Peak kW\n007,1.5\n", encoding="utf-8"):
        (tmp_path / "loads.csv").write_bytes(table.encode(encoding))
        (tmp_path / "map.toml").write_text(text, "utf-8")
        return tmp_path / "map.toml"

    return write


@pytest.fixture
def cells(save):
    """Return what a rule makes of the values of a column `A`, beside a column `B` of 500."""

    def mapped(rules, *values):
        table = "No;A;B\n" + "".join(f"{n};{value};500\n" for n, value in enumerate(values))
        path = save(f'[[components]]\nfile = "loads.csv"\nid = "{{No}}"\n{rules}', table)
        (result,) = read_mapping(path, Report(), None)
        return [row.cells.get(result.columns[-1]) for row in result.rows]

    return mapped


def demands(path):
    return {c.id: c.demand for c in gtadb.read(path) if c.is_load}


def problem(path):
    with pytest.raises(gtadb.InputError) as error:
        gtadb.read(path)
    return str(error.value).replace(f"{path.parent}/", "")


@pytest.mark.parametrize(
    ("rule", "values", "made"),
    [
        ('from = "N{A}-{B}"', ["007"], ["N007-500"]),
        ('from = "N{A}"', [""], [None]),
        ('from = { value = "A" }', ["x"], ["A"]),
        ('from = "{A}"\nempty = ["NULL", "-"]', ["null", "-", "n"], [None, None, "n"]),
        ('state = { column = "a", values = { O = "off", 1 = "on" } }', ["o", 1], ["off", "on"]),
        ('state = { column = "A", values = { O = "off" }, default = "on" }', [""], ["on"]),
        ('demand = { column = "A", unit = "MW", default = 5 }', ["0,0359", ""], ["35.9", "5"]),
        ('demand = { column = "A", scale = -1 }', ["-2", "0"], ["2", "0"]),
        ('capacity = { column = "A", unit = "kA" }', ["unlimited"], ["inf"]),
        ('attributes.Owner = "{A}"', ["NULL"], ["NULL"]),
        ('r1 = { column = "A", values = { Dog = 0.25 }, times = "B" }', ["DOG"], ["125"]),
        (
            'demand = "{A}"\ndecimal = ","',
            ["1.234", "1,234", "1.234,5"],
            ["1234", "1.234", "1234.5"],
        ),
        ('demand = "{A}"\ndecimal = "."', ["1.234", "1,234", "1e3"], ["1.234", "1234", "1000"]),
    ],
)
def test_a_rule(cells, rule, values, made):
    assert cells(rule, *values) == made


@pytest.mark.parametrize(
    ("column", "unit", "expected"),
    [
        ("demand", "gpm", 231 * 0.254**3 / 60),  # a US gallon is 231 cubic inches
        ("demand", "MGD", 1e6 * 231 * 0.254**3 / 86_400),
        ("design_flow", "cfs", 3.048**3),
        ("capacity_summer", "m3/h", 1000 / 3600),
        ("diameter", "in", 25.4),
        ("length", "mi", 5280 * 0.3048),
        ("x_pct", "pu", 100),
        ("r1", 'ohm/mi", times = "B", times_unit = "ft', 500 / 5280),
    ],
)
def test_a_unit(cells, column, unit, expected):
    (made,) = cells(f'{column} = {{ column = "A", unit = "{unit}" }}', 1)
    assert math.isclose(float(made), expected)


@pytest.mark.parametrize(
    ("test", "taken"),
    [
        ("2", "2"),
        ('""', "3"),
        ("[-1, 0]", "01"),
        ("true", ""),
        ("false", "1"),
        ('{ not = [0, ""] }', "02"),
        ("{ above = -1, below = 2 }", "1"),
        ("{ at_least = -1, at_most = 2 }", "012"),
        ('{ like = "-*" }', "0"),
    ],
)
def test_a_filter(cells, test, taken):
    assert "".join(cells(f"where.A = {test}", "-1", "0", "2,0", "")) == taken


def test_rows_that_no_block_takes_and_a_misspelt_word_are_named(save):
    blocks = f'{LOADS}{PEAK}where.Use = "Home"\n{LOADS}{PEAK}where.Use = "Shopp"\n'
    network = gtadb.read(save(GRID + blocks, "No,Peak kW,Use\n1,5,Home\n2,5,Shop\n3,5,Home\n"))
    warnings = "\n".join(network.warnings)
    assert "rows that meet no block's 'where' are not read (1: row 3)" in warnings
    assert "components 3: no row has 'shopp' in 'Use'; did you mean 'shop'?" in warnings


def test_a_word_that_the_table_abbreviates_is_named(save):
    blocks = f'{GRID}{LOADS}{PEAK}where.Use = {{ not = "Retired" }}\n'
    network = gtadb.read(save(blocks, "No,Peak kW,Use\n1,5,IS\n2,5,RET\n"))
    assert "no row has 'retired' in 'Use'; did you mean 'ret'?" in "".join(network.warnings)


def test_one_source_serves_several_tables_in_the_order_of_the_mapping(save, tmp_path):
    needs = '[[dependencies]]\nfile = "loads.csv"\ncomponent = "{No}"\nneeds = "grid"\n'
    path = save(LOADS + PEAK + GRID + needs)
    first_cells = [next(iter(t.rows[0].cells.values())) for t in read_mapping(path, Report(), None)]
    assert first_cells == ["007", "grid", "007"]
    assert gtadb.read(path)["007"].needs_all == ("grid",)
    assert files_of(path) == [tmp_path / "loads.csv"]


def test_two_tables_that_count_from_one_do_not_overwrite_each_other(save):
    said = problem(save(GRID + LOADS + PEAK + LOADS + "demand = 9"))
    assert "row 2, column 'No': duplicate id '007'" in said
    assert 'as in id = "line-{ID}"' in said


@pytest.mark.parametrize(
    ("table", "encoding", "options"),
    [
        ("No,Peak kW\nŁódź,1400.5\n", "utf-8-sig", ""),
        ("Loads\r\n\r\n NO \tpeak  KW\r\n\r\nŁódź\t1 400,5\r\n", "utf-16", ""),
        ('sep=|\nNo|Peak kW\n="Łódź"|1,400.5\n', "utf-8", ""),
        ("No;Peak kW\nŁódź;1.400,5\n", "cp1250", 'encoding = "cp1250"'),
        ("No;Peak kW\nŁódź;1.400,5\n", "utf-8-sig", 'encoding = "cp1250"'),
        ("No~Peak kW\nŁódź~1400,500\n", "utf-8", 'delimiter = "~"'),
    ],
)
def test_tables_as_people_save_them(save, table, encoding, options):
    assert demands(save(f"{options}\n{GRID}{LOADS}{PEAK}", table, encoding)) == {"Łódź": 1400.5}


@pytest.mark.parametrize(
    ("rule", "value", "said"),
    [
        ('demand = "{A}"', "1.234", "column 'A': '1.234' is ambiguous; put decimal ="),
        ('demand = "{A}"\ndecimal = ","', "12.5", "column 'A': '12.5' is not a number with"),
        ('capacity = "{A}"', "-5", "column 'A': '-5' must be zero or more"),
        ('state = "{A}"', "shut", "column 'A': 'shut' must be on, off"),
        ('state = { column = "A", values = { O = "off" } }', "X", "column 'A': 'X' is not among"),
        ('state = { column = "A", values = { O = "off" } }', "", "column 'A': empty, which has"),
        ('demand = { column = "No", times = "A" }', "", "column 'A': empty, so there is nothing"),
        ('phases = "{No}{A}"', "", "column 'A': empty, but 'phases' is made of No + A"),
        ('to = "{A}"', "<Null>", "column 'A': '<Null>' is not a name"),
        ("where.A = { above = 0 }", "many", "column 'A': 'many' is not a"),
    ],
)
def test_a_bad_cell_is_named_in_the_terms_of_its_own_table(save, rule, value, said):
    message = problem(save(GRID + LOADS + rule, f"Title\nNo;A\n1;{value}\n"))
    assert message.startswith(f"loads.csv, row 3, {said}")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (LOADS + 'demnad = "{No}"', "components 1: unknown key 'demnad'; did you mean 'demand'?"),
        (LOADS + 'demand = { colunm = "No" }', "demand: unknown key 'colunm'; did you mean 'col"),
        (LOADS.replace("components", "component"), "did you mean 'components'?"),
        (LOADS.replace("[[components]]", "[components]"), "in double brackets"),
        (LOADS + 'demand = "{Peak}"', "loads.csv has no column 'Peak'; did you mean 'peak_kw'?"),
        (LOADS + 'demand = "Peak kW"', 'must be a number without quotes, or a column: "{NAME}"'),
        (LOADS + 'to = "No"', 'write "{No}" for the column'),
        (
            '[[components]]\nid = "a"\nsystem = "water"\ndemand = { column = "No", unit = "kW" }',
            "'kW' is no unit of 'demand' in the system 'water'",
        ),
        (LOADS + 'to = "{No"', "a brace is not closed"),
        (LOADS + 'demand = "{No}0"', "a number comes from one column"),
        (LOADS + 'capacity = { column = "No", unit = "kW" }', "'kW' is not a unit of this column"),
        (LOADS + 'r1 = { column = "No", unit = "ohm/km" }', "ohm/km needs a length"),
        (LOADS + 'to = { column = "No", scale = 2 }', "'scale' is for numeric columns"),
        (LOADS + 'kv = { column = "No", values = { 1.5 = 2 } }', "with a point or a space"),
        (LOADS + 'kv = { column = "No", values = { a = 1, A = 2 } }', "'A' is there twice"),
        (LOADS + "where.No = { abov = 1 }", "did you mean 'above'?"),
        (LOADS + 'attributes.Demand = "{No}"', "'Demand' is a gtadb column"),
        (LOADS + 'sheet = "Loads"', "'sheet' does not apply to a CSV file"),
        (LOADS + 'encoding = "ansy"', "unknown encoding 'ansy'"),
        (LOADS + "tolerance = 1", "move it above the first block"),
        (LOADS.replace("loads.csv", "load.csv"), "load.csv: no such file"),
        ('[[components]]\nid = "{No}"', "give the 'file', 'table' or 'query'"),
        ('[[components]]\nid = "{No}"\ntable = "loads"', "needs database ="),
        ('[[dependencies]]\ncomponent = "a"', 'it needs needs = "{COLUMN}"'),
        ("file = \u201cloads.csv\u201d", "not valid TOML: Invalid value (at line 1"),
        pytest.param("a = " + "[" * 5000, "nested more than 32 deep", id="deep"),
        ("", "a mapping has 1 to 500"),
    ],
)
def test_a_bad_mapping_gets_one_line_with_the_remedy(save, text, said):
    message = problem(save(text))
    assert message.startswith("map.toml")
    assert said in message
    assert "\n" not in message


class TestSheets:
    @pytest.fixture
    def sheet(self, save, tmp_path):
        def write(*rows, name='sheet = "loads"'):
            book = openpyxl.Workbook()
            loads = book.create_sheet("Loads")
            for row in (["SolvedModel"], ["No", "Peak kW", "Seen"], *rows):
                loads.append(row)
            book.save(tmp_path / "loads.xlsx")
            return save(GRID + LOADS.replace(".csv", ".xlsx") + PEAK + name)

        return write

    def test_only_the_mapped_cells_need_be_sound(self, sheet):
        path = sheet([12.0, 1.234, "#REF!", "a note"], ["007", "2,5", datetime.date(2024, 3, 1)])
        assert demands(path) == {"12": 1.234, "007": 2.5}

    def test_a_filter_takes_a_number_however_it_is_shown(self, sheet, tmp_path):
        path = sheet([1, 2.5], [2, 4], name='sheet = "Loads"\nwhere."Peak kW" = [2.5, ""]')
        book = openpyxl.load_workbook(tmp_path / "loads.xlsx")
        book["Loads"]["B3"].number_format = '0.00 "kW"'
        book.save(tmp_path / "loads.xlsx")
        assert demands(path) == {"1": 2.5}

    def test_an_id_that_became_a_date_is_refused(self, sheet):
        said = problem(sheet([datetime.date(2024, 3, 1), 5]))
        assert said.startswith("loads.xlsx[Loads], row 3, column 'No': 2024-03-01 is a date")

    def test_the_sheet_must_be_named_if_there_are_several(self, sheet):
        assert "give a 'sheet' of loads.xlsx: Sheet, Loads" in problem(sheet(name=""))
        assert "did you mean 'Loads'?" in problem(sheet(name='sheet = "Lodes"'))


@pytest.mark.parametrize(("tolerance", "is_joined"), [("", False), ("tolerance = 1", True)])
def test_layers_are_joined_by_their_end_points_within_the_tolerance(
    save, tmp_path, tolerance, is_joined
):
    # plant --main-- (2 ft, which is 0.61 m) farm
    def drawn(shape, points, **cells):
        return {
            "type": "Feature",
            "properties": cells,
            "geometry": {"type": shape, "coordinates": points},
        }

    sites = drawn("Point", [0, 0], Tag="plant", T="S"), drawn("Point", [902, 0], Tag="farm", T="C")
    geojson(tmp_path / "sites.geojson", list(sites))
    geojson(tmp_path / "pipes.geojson", [drawn("LineString", [[0, 0], [900, 0]], Tag="main")])
    block = (
        '[[components]]\nsystem = "gas"\nid = "{{Tag}}"\nfile = "{}.geojson"\nkind = {}\n'.format
    )
    kinds = '{ column = "T", values = { S = "source", C = "load" } }'
    text = f'crs = "feet"\n{tolerance}\n' + block("sites", kinds) + block("pipes", '"pipe"')
    network = gtadb.read(save(text))
    assert network["plant"].nodes[0] == network["main"].nodes[0]
    assert (network["farm"].nodes[0] == network["main"].nodes[1]) == is_joined
    assert any("0.61 m" in warning for warning in network.warnings) != is_joined


def test_a_mapping_may_come_from_a_web_page_or_an_old_editor(save):
    text = GRID + LOADS + PEAK
    assert demands(save(text.replace(" = ", "\xa0=\xa0").replace("\n", "\r"))) == {"007": 1.5}
    (path := save("")).write_text(text.replace("grid", "Süd"), "cp1252")
    network = gtadb.read(path)
    assert "Süd" in network and "read as Windows-1252" in network.warnings[0]
