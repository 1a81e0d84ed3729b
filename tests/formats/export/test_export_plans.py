"""An exported plan holds all that a crew needs, and never looks approved when it is not."""

import csv
import json

import openpyxl
import pytest

from gtadb.cli import main
from gtadb.service import approving

STEPS = [
    ("open", "north-breaker"),
    ("open", "church-switch"),
    ("open", "quarry-switch"),
    ("close", "bridge-tie"),
]


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheets(path):
    tables = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    return {n: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for n, t in tables.items()}


@pytest.fixture
def plan_file(cli, tmp_path):
    """Return the town's plan, with a review that nobody gave."""
    forged = {"status": "approved", "review": {"decision": "approved", "by": "x"}, "id": "1"}
    plan = cli("restore", "example:town") | forged | {"warnings": ["=mind the gap"]}
    (tmp_path / "saved.json").write_text(json.dumps(plan))
    return tmp_path / "saved.json"


@pytest.fixture
def export(cli, plan_file, tmp_path):
    def run(target):
        cli("export", "example:town", "--plan", plan_file, "-o", tmp_path / target)
        return tmp_path / target

    return run


@pytest.mark.parametrize("target", ["plan.csv", "plan.json"])
def test_check_reads_the_steps_back(target, export, cli):
    audit = cli("check", "example:town", "--steps", export(target))
    assert audit["safe"]
    assert [(step["action"], step["component"]) for step in audit["steps"]] == STEPS


@pytest.mark.parametrize("ids", [("x", "y"), ('=x, "west"', "y,1"), ("-x", '6" main')])
def test_a_sheet_says_what_has_failed_so_a_step_cannot_be_lost_unseen(ids, cli, tmp_path, capsys):
    rows = [["id", "system", "kind", "from", "to"], ["grid", "electric", "source", "", "bus"]]
    for n, id in enumerate(ids):
        rows += [[f"cb{n}", "electric", "switch", "bus", f"a{n}"]]
        rows += [[id, "electric", "line", f"a{n}", f"b{n}"]]
    with (model := tmp_path / "model.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    plan, sheet = tmp_path / "plan.json", tmp_path / "sheet.csv"
    plan.write_text(json.dumps(cli("restore", model, *(f"--fail={id}" for id in ids))))
    cli("export", model, "--plan", plan, "-o", sheet)
    assert cli("check", model, "--steps", sheet)["failed"] == list(ids)
    sheet.write_text("".join(sheet.read_text().splitlines(keepends=True)[:-1]))
    assert main(["check", str(model), "--steps", str(sheet)]) == 1
    assert "NOT SAFE: see the last state" in capsys.readouterr().out


def test_a_workbook_holds_the_whole_plan(export):
    book = sheets(export("plan.xlsx"))
    assert [(row["action"], row["component"]) for row in book["steps"]] == STEPS
    farms, quarry = book["unserved"]
    assert (farms["load"], farms["reason"]) == ("farms", "failed-zone")
    assert (quarry["component"], quarry["limit"]) == ("river-road", 150)
    dark_kw = sum(r["demand"] - r["demand_served"] for r in book["totals"] if r["unit"] == "kW")
    assert dark_kw == 300 + 1500
    assert [row["warning"] for row in book["warnings"]] == ["=mind the gap"]
    summary = {row["item"]: row["value"] for row in book.pop("summary")}
    assert (summary["failed"], summary["loads_served"]) == ("mill-road", 10)
    statuses = {row["status"] for rows in book.values() for row in rows}
    assert statuses == {summary["status"]} == {"not approved"}


def test_a_folder_has_the_workbook_s_sheets(export):
    assert {file.stem for file in export("plan").iterdir()} == sheets(export("plan.xlsx")).keys()


def test_a_map_has_the_failure_the_steps_and_the_unserved_loads(export):
    features = json.loads(export("plan.geojson").read_text())["features"]
    listed = [feature["properties"] for feature in features]
    assert [(p["role"], p["component"], p.get("step")) for p in listed] == [
        ("failure", "mill-road", None),
        *(("step", id, number) for number, (_, id) in enumerate(STEPS, 1)),
        ("unserved", "farms", None),
        ("unserved", "quarry", None),
        *(("off-normal", id, None) for _, id in STEPS),
    ]
    assert features[0]["geometry"]["coordinates"] == [[600, 3000], [1600, 3000]]
    assert features[6]["geometry"] == {"type": "Point", "coordinates": [5400, 3000]}
    assert {p["status"] for p in listed} == {"not approved"}


def test_a_review_in_a_file_is_not_believed(export):
    written = json.loads(export("plan.json").read_text())
    assert (written["status"], "review" in written) == ("not approved", False)


def test_a_plan_needs_its_own_model(plan_file, refusal):
    assert "not a plan for" in refusal(2, "export", "example:ship", "--plan", plan_file)
    assert "needs its model" in refusal(2, "export", "--plan", plan_file)
    assert "leave the model out" in refusal(2, "export", "example:ship", "--plan", "0a1b2c3d4e")
    assert "--plan" in refusal(2, "export")
    for text in (plan_file.read_text()[:200], "[]", '{"format": 2}', '{"steps": []}'):
        plan_file.write_text(text)
        assert "saved.json" in refusal(2, "export", "example:town", "--plan", plan_file)


def test_a_stored_plan_says_how_it_stands(database, name, cli, refusal, tmp_path):
    def export(target):
        cli("export", "--plan", id, "-o", tmp_path / target, "--force")
        return tmp_path / target

    def statuses():
        rows = csv_rows(export("plan.csv"))
        return {(row["plan"], row["model"], row["status"], row["decided_by"]) for row in rows}

    cli("import", "example:town", "--name", name)
    id = cli("restore", name, "--vmin", 0.85)["id"]
    assert statuses() == {(id, f"{name}@1", "not approved", "")}
    approving.decide(database, id, "approved", "kim", "=fine", second_person=False)
    assert statuses() == {(id, f"{name}@1", "approved", "kim")}
    cli("import", "example:ship", "--name", name)
    assert statuses() == {(id, f"{name}@1", "STOP, STALE", "kim")}
    summary = {row["item"]: row["value"] for row in sheets(export("plan.xlsx"))["summary"]}
    assert [summary[k] for k in ("status", "comment", "vmin")] == [
        "STOP, STALE",
        "=fine",
        0.85,
    ]
    drawn = json.loads(export("plan.geojson").read_text())["features"]
    assert {feature["properties"]["status"] for feature in drawn} == {"STOP, STALE"}
    written = json.loads(export("plan.json").read_text())
    assert written == cli("plan", id) and written["verdict"] == "stop"
    assert "0000000000" in refusal(2, "export", "--plan", "0000000000")
