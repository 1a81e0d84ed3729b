"""The commands for today's states, planned outages and returns, from the table to the sheet."""

import csv
import json

import pytest
from support.inputs.crew_plan import TABLE

from gtadb.cli import main

# west -cb-+-d1- [l2] -+-s3-+- tie (open) - east
#          near        mid  far


@pytest.fixture
def saved(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


@pytest.fixture
def model(saved):
    return saved("model.csv", TABLE)


@pytest.fixture
def text(capsys):
    def text(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr().out

    return text


def test_every_table_of_states_counts_and_the_last_has_the_last_word(cli, model, saved):
    first = saved("1.csv", "id,state\ns3,open\ncb,open\n")
    second = saved("2.csv", "id,state\ncb,closed\n")
    assert cli("flow", model, "--states", first, "--states", second)["unserved"] == ["far"]


def test_each_study_starts_from_the_states(cli, model, saved):
    moved = model, "--states", saved("s.csv", "id,state\ns3,open\ntie,closed\n")
    assert "east" in cli("trace", *moved, "--from", "far")["components"]
    assert "far" in cli("impact", *moved, "--fail", "east")["lost"]
    assert all("far" in plan["served"] for plan in cli("compare", *moved, "--fail", "l2"))
    rows = cli("contingency", *moved, "--workers", 1)
    assert next(row for row in rows if row["name"] == "east")["lost"] == ["far"]


@pytest.mark.parametrize("command", ["planned-outage", "return-to-normal"])
def test_load_is_moved_through_a_parallel_unless_that_is_turned_off(cli, model, saved, command):
    # A load-break switch in place of the disconnector keeps the feeder in service.
    model = saved("model.csv", TABLE.replace("disconnector", "switch"))
    states = saved("s.csv", "id,state\ns3,open\ntie,closed\n")
    given = ["--work-on", "l2"] if command == "planned-outage" else ["--states", states]
    plan = cli(command, model, *given)
    assert (plan["task"], plan["steps"][0]["parallel"], plan["interrupted"]) == (command, True, [])
    plan = cli(command, model, *given, "--break-before-make")
    assert not any("parallel" in step for step in plan["steps"])
    assert plan["interrupted"] == ["far"]


@pytest.mark.parametrize("target", ["p.csv", "p.json", "p.geojson", "p.xlsx", "p.zip", "folder"])
@pytest.mark.parametrize("task", [("restore", "--fail"), ("planned-outage", "--work-on")])
def test_an_exported_plan_passes_the_check_as_it_stands(cli, model, saved, tmp_path, task, target):
    plan = cli(task[0], model, task[1], "l2")
    cli("export", model, "--plan", saved("saved.json", json.dumps(plan)), "-o", tmp_path / target)
    first = cli("check", model, "--steps", tmp_path / target)["steps"][0]
    assert first["confirms_trip" if task[0] == "restore" else "parallel"]


def test_the_check_holds_a_plan_to_its_work_zone(cli, model, saved, capsys):
    steps = saved("steps.json", json.dumps({"steps": [], "work_on": ["l2"]}))
    assert main(["check", str(model), "--steps", str(steps)]) == 1
    assert "NOT SAFE: see the last state\n  Work on: l2 (Mill Lane)" in capsys.readouterr().out
    main(["check", str(model), "--steps", str(steps), "--work-on", "far", "--json"])
    assert "work on l2, which --work-on leaves out" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("parallel,tie,\nopen,s3,", []),
        ("close,tie,yes\nopen,s3,", []),
        ("CLOSE IN PARALLEL,tie,\nOPEN,s3,", []),
        ("close,tie,\nopen,s3,", ["--make-before-break"]),
    ],
)
def test_a_user_may_mark_a_parallel_in_several_ways(text, model, saved, rows, flags):
    steps = saved("steps.csv", f"action,component,parallel\n{rows}\n")
    out = text("check", model, "--steps", steps, *flags)
    assert "1. CLOSE IN PARALLEL tie (Bridge): safe" in out


def test_a_user_may_confirm_a_trip(text, model, saved):
    steps = saved("steps.csv", "action,component\nconfirm open,cb\nopen,d1\nopen,s3\nclose,cb\n")
    out = text("check", model, "--steps", steps, "--fail", "l2")
    assert "Tripped: cb (North feeder)" in out
    assert "1. CONFIRM OPEN cb (North feeder): safe" in out


@pytest.mark.parametrize(
    "command",
    [
        "restore --fail l2",
        "compare --fail mid",
        "impact --fail l2",
        "flow --off cb",
        "trace --from west --kind downstream",
        "contingency --workers 1",
    ],
)
def test_a_name_is_shown_beside_its_id(text, model, command):
    out = text(*command.split(), model)
    assert "mid (Dairy)" in out or "l2 (Mill Lane)" in out


def test_the_table_of_contingencies_ends_with_their_labels(text, model, tmp_path):
    text("contingency", model, "--workers", 1, "--csv", tmp_path / "rows.csv")
    header, *rows = csv.reader((tmp_path / "rows.csv").read_text().splitlines())
    assert header[-1] == "label" and "l2 (Mill Lane)" in [row[-1] for row in rows]


def test_the_warnings_about_the_model_are_folded_until_they_are_asked_for(text, model, saved):
    arguments = "restore", model, saved("empty.csv", "id,priority\n")
    folded, listed = text(*arguments), text(*arguments, "--model-warnings")
    assert folded.endswith("The model has 1 warning, which --model-warnings shows.\n")
    assert "empty.csv" not in folded
    assert "empty.csv" in listed.partition("Warnings about the model")[2]


def test_a_stored_model_with_states_is_a_what_if(database, name, cli, text, refusal, model, saved):
    cli("import", model, "--name", name)
    what_if = name, "--states", saved("s.csv", "id,state\ns3,open\ntie,closed\n")
    assert cli("return-to-normal", *what_if)["operations"] == 2
    assert "--states" in refusal(2, "return-to-normal", *what_if, "--queue")
    assert cli("contingency", *what_if, "--workers", 1) != cli("contingency", name, "--workers", 1)
    assert cli("plans", name) == []
    plan = cli("planned-outage", name, "--work-on", "l2")
    assert (plan["task"], plan["work_on"], plan["model"]) == ("planned-outage", ["l2"], name)
    assert "cb (North feeder)" in text("trace", name, "--from", "far")
