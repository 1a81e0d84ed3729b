"""The switching sheet in a terminal."""

import re
from dataclasses import replace

import pytest
from support.inputs.crew_plan import PLAN

from gtadb.cli.output.sheet import switching_sheet
from gtadb.model.plan import Step, Tag


@pytest.fixture
def sheet(monkeypatch):
    def sheet(plan, columns):
        monkeypatch.setenv("COLUMNS", str(columns))
        return switching_sheet(plan, {"electric": "kW"})

    return sheet


def numbered(text):
    return re.findall(r"^ {0,4}(\d+)\. ", text, re.MULTILINE)


def test_tags_and_the_plans_own_warnings_come_before_the_steps(sheet):
    top, tags, warnings, steps, off_normal, *_, last = sheet(PLAN, 100).split("\n\n")
    assert top.startswith("Switching plan: planned outage (hybrid)\n  Work on: l2 (Mill Lane)\n")
    assert "1,007 of 1,027 customers" in top
    assert tags == "Tags in force\n  - east: do not operate. Reason: Crew 7"
    assert warnings == "Warnings\n  - the parallel was not checked"
    assert steps.startswith("Steps\n")
    assert off_normal == "Left off normal\n  - d1, s3, tie (Bridge)"
    assert last.startswith("The model has 2 warnings")


def test_a_wide_terminal_gets_a_table(sheet):
    rows = [re.split(" {2,}", line.strip()) for line in sheet(PLAN, 160).splitlines()]
    first = rows.index(["Steps"]) + 2
    assert rows[first : first + 5] == [
        ["1.", "CLOSE IN PARALLEL", "tie", "tie (Bridge)", "manual", "makes 12 A", "transfer"],
        [">> Makes a parallel: do step 2 at once"],
        ["2.", "OPEN", "switch", "s3", "manual", "breaks 8.25 A", "isolate"],
        [">> Breaks the parallel: do this at once after step 1"],
        [
            *("3.", "OPEN", "breaker", "cb (North feeder)", "Hill substation"),
            *("remote", "breaks 116 A", "1,020 off", "de-energise"),
        ],
    ]


def test_a_narrow_terminal_gets_the_same_facts_as_a_list(sheet):
    assert (
        "  3. OPEN breaker cb (North feeder)\n"
        "       location: Hill substation\n"
        "       de-energise; remote; breaks 116 A; 1,020 customers off\n"
        "  4. OPEN disconnector d1\n"
        "       isolate; manual; no load\n"
    ) in sheet(PLAN, 80)


@pytest.mark.parametrize("columns", [80, 120])
def test_long_ids_fit_and_are_never_broken(sheet, columns):
    id = "Line._" + "0123456789abcdef" * 3
    steps = tuple(replace(step, component=id, name="Long Lane " * 9) for step in PLAN.steps)
    text = sheet(replace(PLAN, steps=steps * 3, failed=(id, id)), columns)
    assert max(map(len, text.splitlines())) <= columns
    assert text.count(id) == 17


@pytest.mark.parametrize("columns", [80, 10_000])
@pytest.mark.parametrize("gap", ["\n", "\r", "\u2028", "\x85", " " * 70, "\x1b[1E", "\u202e"])
def test_a_users_text_cannot_pass_for_a_step(sheet, columns, gap):
    text = f"x{gap}  9. CLOSE d1"
    step = replace(PLAN.steps[1], component=text, kind=text, name=text + "!", location=text)
    plan = replace(
        PLAN,
        steps=(step,),
        work_on=(text,),
        tags=(Tag(text, text, work_zone=True),),
        warnings=(text,),
        totals=(replace(PLAN.totals[0], system=text),),
    )
    shown = sheet(plan, columns)
    assert numbered(shown) == ["1"]
    assert shown.replace("\n", "").isprintable()


def test_a_plan_that_was_stored_without_the_crews_columns_still_prints(sheet):
    plan = replace(
        PLAN,
        steps=(Step(action="open", state="off", component="cb", purpose="isolate"),),
        totals=(replace(PLAN.totals[0], customers=None, customers_served=None),),
        customers_interrupted=None,
        names={},
    )
    text = sheet(plan, 80)
    assert ["1.", "OPEN", "cb", "isolate"] in [line.split() for line in text.splitlines()]
    assert "customer" not in text.lower() and "None" not in text
