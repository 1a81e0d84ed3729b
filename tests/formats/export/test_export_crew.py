"""Every export of a plan carries what the crew's sheet does, and its steps can be read back."""

import csv
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from support.inputs.crew_plan import PLAN, TABLE

import gtadb
from gtadb.formats.export.plans import Origin, export_plan
from gtadb.formats.export.sheets import unzipped
from gtadb.formats.steps import parse_steps
from gtadb.model.plan import Step, Tag

RELEASED = {
    "steps": "step stage action component state purpose plan model failed status decided_by "
    "decided_at comment keep_off",
    "unserved": "load reason detail chain component value limit plan status",
    "totals": "system priority loads loads_served demand demand_isolated demand_served "
    "demand_bound unit plan status",
    "warnings": "warning plan status",
    "summary": "item value",
}


@pytest.fixture
def export(tmp_path):
    (tmp_path / "model.csv").write_text(TABLE)
    network = gtadb.read(tmp_path / "model.csv")
    return lambda format, plan=PLAN: export_plan(plan, Origin("m"), network, format).data


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def test_new_columns_follow_the_released_ones(export):
    files = unzipped(export("zip"))
    for name, columns in RELEASED.items():
        assert files[f"{name}.csv"].decode().startswith(columns.replace(" ", ",") + ",")


def test_a_row_tells_a_crew_all_about_its_step(export):
    first, second, third, *_ = rows_of(export("csv"))
    assert (first["order"], first["parallel"]) == ("CLOSE IN PARALLEL", "yes")
    assert "step 2 at once" in first["note"] and "after step 1" in second["note"]
    wanted = {
        "kind": "breaker",
        "name": "North feeder",
        "location": "Hill substation",
        "control": "remote",
        "duty": "breaks 116 A",
        "flow": "116.3",
        "customers_off": "1020",
        "work_on": "l2",
        "tags": "east: do not operate. Reason: Crew 7",
        "warnings": "interrupted for a moment on the way: near | the parallel was not checked",
    }
    assert {column: third[column] for column in wanted} == wanted


def test_the_other_sheets_have_the_tags_customers_and_warnings(export):
    tables = {name: rows_of(data) for name, data in unzipped(export("zip")).items()}
    assert [row["about"] for row in tables["warnings.csv"]] == ["plan", "model", "model"]
    assert [(row["component"], row["reason"]) for row in tables["tags.csv"]] == [("east", "Crew 7")]
    assert tables["totals.csv"][0]["customers_served"] == "1007"
    assert tables["unserved.csv"][0]["name"] == "Dairy"
    assert {"item": "work_on", "value": "l2", "name": "Mill Lane"} in tables["summary.csv"]


def test_a_map_has_the_work_and_the_tags(export):
    listed = [feature["properties"] for feature in json.loads(export("geojson"))["features"]]
    roles = ["work-on", "tag", *["step"] * 5, "unserved", *["off-normal"] * 3]
    assert [each["role"] for each in listed] == roles
    assert (listed[0]["name"], listed[4]["duty"]) == ("Mill Lane", "breaks 116 A")


def test_no_name_location_or_reason_becomes_a_formula(export):
    step = replace(PLAN.steps[1], name="=1+1", location="@x")
    plan = replace(PLAN, steps=(step,), tags=(Tag("cb", "=2+2", work_zone=False),))
    [row] = rows_of(export("csv", plan))
    assert (row["name"], row["location"]) == ("'=1+1", "'@x")
    book = openpyxl.load_workbook(io.BytesIO(export("xlsx", plan)))
    assert "f" not in {cell.data_type for sheet in book for line in sheet for cell in line}


def test_a_repeated_cell_says_when_it_cannot_hold_every_warning(export):
    plan = replace(PLAN, warnings=tuple(f"{n} {'x' * 1500}" for n in range(50)), model_warnings=())
    assert "48 NOT SHOWN" in rows_of(export("csv", plan))[0]["warnings"]
    assert openpyxl.load_workbook(io.BytesIO(export("xlsx", plan)))["warnings"].max_row == 51


@pytest.mark.parametrize("format", ["csv", "json", "geojson", "xlsx", "zip"])
def test_the_steps_are_read_back_from_every_form(export, tmp_path, format):
    steps = (
        replace(PLAN.steps[2], tripped=True),
        *PLAN.steps,
        Step(action="lock", component="d1", purpose=""),
        Step(action="unlock", component="d1", purpose=""),
    )
    path = tmp_path / f"plan.{format}"
    path.write_bytes(export(format, replace(PLAN, steps=steps, failed=("mid", "far"))))
    found = parse_steps(path.read_bytes(), path)
    assert [replace(s, purpose="") for s in found.steps] == [replace(s, purpose="") for s in steps]
    assert found[1:] == (["mid", "far"], ["l2"], [])


def test_the_steps_on_a_map_are_taken_by_their_numbers(export):
    drawn = json.loads(export("geojson"))
    drawn["features"].reverse()
    found = parse_steps(json.dumps(drawn).encode(), Path("plan.geojson"))
    assert [step.component for step in found.steps] == ["tie", "s3", "cb", "d1", "cb"]
    drawn["features"] *= 2
    with pytest.raises(gtadb.InputError, match="each step its own 'step'"):
        parse_steps(json.dumps(drawn).encode(), Path("plan.geojson"))


def test_a_sheet_whose_order_was_edited_but_not_its_action_is_refused(export):
    edited = export("csv").replace(b",OPEN,switch,", b",CLOSE,switch,")
    with pytest.raises(gtadb.InputError, match="row 3, column 'order': 'CLOSE' disagrees"):
        parse_steps(edited, Path("plan.csv"))


def test_a_parallel_is_marked_as_people_mark_things():
    marks = ["Yes", "x", "TRUE", "1", "", "no", "-", "maybe"]
    text = "Component;Action;Parallel\n" + "".join(f"tie;close;{mark}\n" for mark in marks)
    found = parse_steps(text.encode(), Path("s.csv"))
    assert [step.parallel for step in found.steps] == [True] * 4 + [False] * 4
    assert found.warnings == [
        "s.csv: 'parallel' is yes or no, and anything else is read as no (1: row 9)"
    ]


def test_an_archive_without_one_clear_table_of_steps_is_refused(tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("components.csv", TABLE)
    with pytest.raises(gtadb.InputError, match="nor a zip with a readable steps"):
        parse_steps(packed.getvalue(), Path("model.zip"))
    book = openpyxl.Workbook()
    for name in ("Monday", "Tuesday"):
        book.create_sheet(name).append(["component", "action"])
    book.save(path := tmp_path / "two.xlsx")
    with pytest.raises(gtadb.InputError, match=r"one sheet must have .* and 2 have"):
        parse_steps(path.read_bytes(), path)
    with pytest.raises(gtadb.InputError, match="only from a file"):
        parse_steps(path.read_bytes(), Path("standard input"))
