"""An exported model reads back as the same model, or says that it will not."""

import cmath
import csv
import dataclasses
import json
import math
import random
import zipfile

import numpy as np
import openpyxl
import pytest
from support.inputs.random_tables import random_case
from support.oracles.epanet_oracle import LIBRARY
from support.selection import sweep

import gtadb
from gtadb.formats.export import excel
from gtadb.formats.export.models import export_model
from gtadb.formats.export.sheets import Sheet
from gtadb.formats.writing import write_folder
from gtadb.model.errors import InputError
from gtadb.model.network import Network, Node

TARGETS = ("out", "out.xlsx", "out.geojson")
HEADER = "id,system,kind,from,to,state,capacity,demand"

WATER = """id,system,kind,from,to,demand,length,diameter,roughness,elevation,head,design_flow
well,water,source,,w,,,,,,5,
p1,water,pump,w,a,,,,,,45,20
main,water,pipe,a,b,,800.125,152.4,120,3,,
back,water,check-valve,b,c,,10,101.6,100,,,
gate,water,valve,c,d,,,,,,,
long-gate,water,valve,d,e,,2,57,90,,,
spring,water,der,d,,1,,,,,,
clinic,water,load,e,,9,,,,-1.234,,
"""


def flat(value):
    """Return every field of a record, in a list that `approx` can compare."""
    if dataclasses.is_dataclass(value):
        return [type(value).__name__, *flat([getattr(value, f) for f in value.__slots__])]
    if isinstance(value, dict):
        return flat(sorted(value.items()))
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    return [x for item in value for x in flat(item)] if isinstance(value, list | tuple) else [value]


def assert_same(network, again):
    assert again.nodes == network.nodes
    for old, new in zip(network, again, strict=True):
        for before, after in zip(flat(old), flat(new), strict=True):
            assert after == before or cmath.isclose(after, before, rel_tol=1e-11, abs_tol=1e-13), (
                old
            )


@pytest.fixture
def table(tmp_path):
    def save(text, name="model.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def round_trip(cli, tmp_path):
    def run(target, *inputs):
        written = cli("export", *inputs, "-o", tmp_path / target, "--force")
        assert [w for w in written["warnings"] if "coordinates" not in w] == []
        return gtadb.read(tmp_path / target)

    return run


def saved(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def random_feeder(seed):
    """Return a tree with every electrical column, in short numbers and in long ones."""
    dice = random.Random(seed)

    def some(low, high):
        return round(dice.uniform(low, high), dice.choice((2, 3, 17)))

    def maybe(**cells):
        return cells if dice.random() < 0.5 else {}

    def ohms():
        return maybe(r1=some(0.1, 2), x1=some(0.1, 2), **maybe(r0=some(1, 4), x0=some(0, 4)))

    rows = [{"kind": "source", "to": "n0", "kv": 13.2, **maybe(pu=some(1, 1.05)), **ohms()}]
    nodes = {"n0": (13.2, "abc")}
    for number in range(1, 12):
        above, node = dice.choice(list(nodes)), f"n{number}"
        kv, there = nodes[above]
        phases = "".join(sorted(dice.sample(there, dice.choice((len(there),) * 4 + (1,)))))
        phases = phases[: dice.choice((3, 3, 3, 2))]
        row = {"kind": dice.choice(("line", "switch")), **ohms(), **maybe(kva=some(500, 900))}
        if dice.random() < 0.35:
            kv = dice.choice((0.48, 4.16, 34.5))
            row = {"kind": "transformer", "kv": kv, "kva": dice.choice((75, 167.5, 2500))}
            row |= {"x_pct": some(2, 7), **maybe(r_pct=some(0, 1)), **maybe(pu=some(0.95, 1.05))}
            row |= maybe(connection="delta-wye") if phases == "abc" else {}
        row |= maybe(capacity=dice.choice(("unlimited", some(50, 400))), capacity_summer=45)
        rows.append({"from": above, "to": node, "phases": phases, "x": some(-9, 9), "y": 1, **row})
        nodes[node] = kv, phases
        row = {"kind": dice.choice(("load", "load", "der", "capacitor")), "from": node}
        if row["kind"] == "capacitor":
            row["kvar"] = some(50, 600)
        else:
            row |= dice.choice(({}, {"pf": some(0.8, 1)}, {"pf": -0.9}, {"kvar": some(-9, 30)}))
            row |= {"demand": dice.choice((0, 40, some(1, 90))), **maybe(priority_war=-2.5)}
        row |= maybe(kv=kv * 1.05) | maybe(customers=number, owner="Åsa, Ltd", length="1.125")
        rows.append(row | (maybe(connection="delta") if len(phases) > 1 else {}))
    return [{"id": f"c{n}", "system": "electric", **row} for n, row in enumerate(rows)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "target"),
    [(example, target) for example in ("town", "ship") for target in TARGETS]
    + [("utility", target) for target in sweep(TARGETS, sample=())],
)
def test_an_example_comes_back_with_the_same_plan(example, target, round_trip):
    network, again = gtadb.read(f"example:{example}"), round_trip(target, f"example:{example}")
    assert_same(network, again)
    fail = next(c.id for c in network if c.kind in ("line", "cable", "pump"))
    first, second = (gtadb.restore(n, fail, "from-sources") for n in (network, again))
    assert first.steps
    assert (first.steps, first.served, first.totals) == (second.steps, second.served, second.totals)
    assert first.warnings == second.warnings


@pytest.mark.parametrize("seed", range(sweep(600, sample=18)))
def test_random_systems_come_back(seed, round_trip, tmp_path):
    network = random_case(seed).read(tmp_path)
    assert_same(network, round_trip(TARGETS[seed % 3], *sorted(tmp_path.glob("*.csv"))))


@pytest.mark.parametrize("seed", range(sweep(600, sample=30)))
def test_electrical_data_are_worked_back(seed, round_trip, tmp_path):
    path = saved(random_feeder(seed), tmp_path / "feeder.csv")
    assert_same(gtadb.read(path), round_trip(TARGETS[seed % 3], path))


@pytest.mark.parametrize("target", TARGETS)
def test_hydraulic_data_come_back(target, round_trip, table):
    assert_same(gtadb.read(table(WATER)), round_trip(target, table(WATER)))


def test_the_numbers_are_those_that_were_typed(table):
    path = table(
        "id,system,kind,from,to,demand,pf,kv,pu,r1,x1,r0,x0,kva,x_pct,connection\n"
        "grid,electric,source,,a,,,12.47,1.02,0.1,0.9,0.3,2.7,,,\n"
        "tx,electric,transformer,a,b,,,0.48,,,,,,500,5.75,delta-wye\n"
        "shop,electric,load,b,,120,0.9,,,,,,,,,\n"
    )
    text = export_model(gtadb.read(path), "csv").data.decode()
    grid, tx, shop = csv.DictReader(text.splitlines())
    assert [grid[c] for c in ("pu", "r1", "x1", "r0", "x0")] == ["1.02", "0.1", "0.9", "0.3", "2.7"]
    assert (tx["kva"], tx["x_pct"], tx["kv"], shop["pf"]) == ("500", "5.75", "0.48", "0.9")


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("tie", ["tie", "!t[1]*"])
def test_a_failed_switch_keeps_its_position(target, tie, round_trip, table):
    model = table(f"{HEADER}\ng,electric,source,a,,,,\n{tie},electric,switch,a,b,off,,\n")
    again = round_trip(target, model, table(f"id,state\n{tie},failed\n", "now.csv"))
    assert [(c.id, c.on, c.failed) for c in again] == [("g", True, False), (tie, False, True)]


@pytest.mark.parametrize("target", TARGETS)
def test_odd_names_come_back_and_are_never_formulas(target, round_trip, tmp_path):
    ids = ["=1+1", "-5", "007", "+A1", "@x", "'=1", "1e3", "TRUE", "#N/A", "a\x01b", 'é,"', "1.50"]
    rows = [{"id": "grid", "kind": "source", "from": "=A1"}]
    rows += [{"id": id, "kind": "load", "from": "=A1", "=note": f"={id}\nmore"} for id in ids]
    rows[6]["id"] = "''=1"  # reading drops one apostrophe
    network = gtadb.read(saved(rows, tmp_path / "odd.csv"))
    assert [c.id for c in network][1:] == ids
    assert_same(network, round_trip(target, tmp_path / "odd.csv"))
    if target == "out":
        with (tmp_path / "out/components.csv").open(encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell[:1] in set("=+-@")]
    elif target == "out.xlsx":
        sheet = openpyxl.load_workbook(tmp_path / target)["components"]
        assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
        assert [cell.value for cell in sheet["A"][2:5]] == ids[:3]


def test_a_workbook_refuses_what_excel_would_cut_short():
    def sheet(text, rows=1):
        return [Sheet("notes", ["note"], [{"note": text}] * rows)]

    assert excel.workbook(sheet("a" * 32_767))
    for text in ("a" * 32_768, "\U0001f50c" * 16_384):
        with pytest.raises(InputError, match="row 2, column 'note'"):
            excel.workbook(sheet(text))
    with pytest.raises(InputError, match="1,048,576 rows"):
        excel.workbook(sheet("a", 1_048_576))


def test_what_is_lost_but_changes_no_plan_is_named(table, tmp_path):
    grid, line = gtadb.read(table(f"{HEADER}\ng,gas,source,a,,,,\nl,gas,pipe,b,a,,,\n"))
    line = dataclasses.replace(line, attributes={"capacity": "5", "needs": "paint"})
    made = export_model(Network([grid, line], {("gas", "b"): Node(x=1, y=2)}), "csv")
    assert [w[w.index("(") :] for w in made.warnings] == ["(1: l)", "(1: b)"]
    again = gtadb.read(table(made.data.decode()))["l"]
    assert (again.capacity, again.attributes["attribute_capacity"]) == (math.inf, "5")


def test_nodes_that_a_table_would_join_make_an_inventory(table):
    grid, load = gtadb.read(table(f"{HEADER}\ng,gas,source,a,,,,\nl,gas,load,a,,,,5\n"))
    made = export_model(Network([grid, dataclasses.replace(load, nodes=("A",))]), "csv")
    assert "the nodes of l, so this is an inventory" in made.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("original", ["opendss", "epanet"])
def test_a_feeder_gives_an_inventory(original, target, request, cli, tmp_path):
    path = LIBRARY / "Net1.inp"
    if original == "opendss":
        path = request.getfixturevalue("shared") / "networks/opendss/ieee13/13Bus/IEEE13Nodeckt.dss"
    out = tmp_path / target
    assert "inventory, not a model" in cli("export", path, "-o", out)["warnings"][0]
    with pytest.raises(InputError, match="is an inventory, not a model; give the model"):
        gtadb.read(out)
    network, overlaid = gtadb.read(path), gtadb.read(path, out)
    assert [c.attributes["inventory_kind"] for c in overlaid] == [c.kind for c in network]
    plain = (
        dataclasses.replace(new, attributes=c.attributes)
        for c, new in zip(network, overlaid, strict=True)
    )
    assert_same(network, Network(plain, overlaid.nodes))


def test_a_difference_in_one_matrix_makes_an_inventory():
    network = gtadb.read("example:town")
    line = network["high-street"]
    admittance = line.electrical.admittance.copy()
    admittance[2, 2] *= 1 + 1e-6
    branch = dataclasses.replace(line.electrical, admittance=admittance)
    changed = dataclasses.replace(line, electrical=branch)
    network = Network((changed if c is line else c for c in network), network.nodes)
    assert "the physical data of high-street" in export_model(network, "zip").warnings[0]


def test_projected_coordinates_become_degrees(table, cli, refusal, tmp_path):
    # Web Mercator has x = R * longitude and y = R * asinh(tan(latitude)).
    radius, out = 6378137, tmp_path / "map.geojson"
    x, y = radius * math.radians(-74), radius * math.asinh(math.tan(math.radians(40.5)))
    path = table(f"id,system,kind,from,to,x,y\ng,gas,source,a,,{x},{y}\np,gas,pipe,a,b,0,0\n")
    assert cli("export", path, "-o", out, "--crs", "EPSG:3857")["warnings"] == []
    document = json.loads(out.read_text())
    assert "crs" not in document
    assert [feature["geometry"] for feature in document["features"]] == [
        {"type": "Point", "coordinates": [-74, 40.5]},
        {"type": "LineString", "coordinates": [[-74, 40.5], [0, 0]]},
    ]
    assert_same(gtadb.read(path), gtadb.read(out))
    for crs in ("EPSG:4326", "EPSG:1", "metres", ""):
        assert "--crs" in refusal(2, "export", path, "--format", "geojson", "--crs", crs)


def test_local_coordinates_are_never_passed_off_as_degrees():
    far, near = (
        export_model(gtadb.read(f"example:{name}"), "geojson") for name in ("town", "ship")
    )
    assert "not longitude and latitude" in far.warnings[0]
    assert json.loads(far.data)["crs"] is None
    assert "may be a local grid's" in near.warnings[0]
    assert json.loads(near.data)["gtadb"]["warnings"] == [*near.warnings]


@pytest.mark.parametrize("target", [*TARGETS, "out.zip", "out.json"])
def test_nothing_is_replaced_without_force(target, cli, refusal, tmp_path):
    def contents():
        return {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    cli("export", "example:ship", "-o", tmp_path / target)
    before = contents()
    assert "--force" in refusal(2, "export", "example:town", "-o", tmp_path / target)
    refusal(2, "export", "example:none", "-o", tmp_path / target, "--force")
    assert contents() == before


def test_a_folder_loses_our_old_tables_and_keeps_other_files(cli, table, tmp_path):
    cli("export", "example:ship", "-o", out := tmp_path / "out")
    (out / "mine.csv").write_text("id,priority\nclinic,4\n")
    written = cli("export", table(WATER), "-o", out, "--force")
    assert sorted(file.name for file in out.iterdir()) == ["components.csv", "mine.csv"]
    assert "also holds mine.csv" in written["warnings"][0]


def test_a_folder_that_cannot_be_finished_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_folder(tmp_path / "out", {"components.csv": b"id", "n" * 300: b""})
    assert list(tmp_path.iterdir()) == []


def test_a_zip_holds_the_folder(cli, tmp_path):
    for target in ("out", "out.zip"):
        cli("export", "example:town", "-o", tmp_path / target)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        packed = {name: archive.read(name) for name in archive.namelist()}
    assert packed == {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("-o out.txt", ".xlsx"),
        ("-o out.csv", "dependencies"),
        ("-o out.json --format xlsx", "no name for"),
        ("-o out.xlsx --crs EPSG:4326", "only for GeoJSON"),
        ("-o missing/out", "cannot be written"),
        ("--format xlsx", "--output"),
        ("out.json", "--output"),
    ],
)
def test_a_wrong_request_names_its_remedy(arguments, said, refusal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert said in refusal(2, "export", "example:town", *arguments.split())
    assert list(tmp_path.iterdir()) == []
