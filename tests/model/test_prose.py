"""The words in which the terminal, the exports and the printed page describe a plan."""

from dataclasses import replace

import pytest

import gtadb
from gtadb.model import prose
from gtadb.model.component import Component
from gtadb.model.plan import Step, Total

OPEN = Step(action="open", state="off", component="s", purpose="isolate")
CLOSE = Step(action="close", state="on", component="t", purpose="transfer")
LOCK = Step(action="lock", component="r", purpose="regulator is fed in reverse")


@pytest.fixture(scope="module")
def plan():
    return gtadb.restore(gtadb.read("example:town"), algorithm="hybrid")


def test_an_order_says_when_a_step_is_more_than_its_action():
    steps = OPEN, replace(OPEN, tripped=True), replace(CLOSE, parallel=True), LOCK
    assert [*map(prose.order, steps), prose.order(replace(LOCK, action="unlock"))] == [
        "OPEN",
        "CONFIRM OPEN",
        "CLOSE IN PARALLEL",
        "LOCK AT NEUTRAL",
        "UNLOCK",
    ]


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (replace(OPEN, flow=116.3, flow_unit="A"), "breaks 116 A"),
        (replace(CLOSE, flow=2.345678, flow_unit="L/s"), "makes 2.35 L/s"),
        (replace(CLOSE, flow=1200.0), "makes 1,200"),
        (replace(OPEN, flow=1e-9, flow_unit="A"), "no load"),
        (replace(OPEN, flow=0.0, tripped=True), "tripped"),
        (replace(LOCK, flow=0.0), ""),
    ],
)
def test_a_duty_is_the_flow_that_is_made_or_broken(step, words):
    assert prose.duty(step) == words


def test_what_a_stored_step_does_not_record_is_left_blank():
    assert {f(OPEN) for f in (prose.device, prose.control, prose.duty, prose.customers)} == {""}
    known = replace(OPEN, kind="check-valve", automatic=False, customers_off=1270, customers_on=0)
    words = [f(known) for f in (prose.device, prose.control, prose.customers)]
    assert words == ["check valve", "manual", "1,270 off"]


@pytest.mark.parametrize("name", ["", "sw1", "Line.sw1", "Mill\nLane"])
def test_a_plan_labels_an_id_as_its_component_does(plan, name):
    switch = Component(id="Line.sw1", system="electric", kind="switch", attributes={"name": name})
    assert prose.labelled(replace(plan, names={switch.id: name}), switch.id) == switch.label


def test_the_summary_counts_customers_if_the_plan_does(plan):
    demands = {"demand": 1, "demand_isolated": 1, "demand_served": 1}
    old = Total(system="electric", priority=1, loads=6, loads_served=5, **demands)
    new = replace(old, customers=600, customers_served=550)
    plan = replace(plan, operations=4, customers_interrupted=None, totals=(old, old))
    assert prose.summary(plan) == "4 operations; 10 of 12 loads served at the end"
    assert prose.summary(replace(plan, totals=(new, new), customers_interrupted=1)) == (
        "4 operations; 1,100 of 1,200 customers (10 of 12 loads) served at the end; "
        "1 customer interrupted on the way"
    )


def test_a_parallel_is_paired_with_the_next_step(plan):
    plan = replace(plan, steps=(OPEN, replace(CLOSE, parallel=True), OPEN, OPEN))
    assert [prose.pairing(plan, number) for number in (1, 2, 3, 4)] == [
        "",
        "Makes a parallel: do step 3 at once",
        "Breaks the parallel: do this at once after step 2",
        "",
    ]
