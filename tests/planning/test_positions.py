"""Every step of every plan, judged by the positions of the switches alone.

This judge knows nothing of service, dependencies, direction or failed zones. It asks only what a
crew would: does a closed path lead from a source that is on to a failure, or to another source?
"""

import itertools
import random
from collections import Counter

import networkx as nx
import pytest
from support.inputs.random_tables import entangled_case
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS

SEEDS = sweep(range(1000, 2500), sample=range(1000, 1050))
SOURCES = ("source", "generator")


def areas(case, on):
    """The rows at each set of nodes that are joined by what is on. A failure may conduct."""
    graph = nx.Graph()
    for row in case.rows:
        nodes = [(row.system, node) for node in row.nodes]
        graph.add_nodes_from(nodes)
        if row.id in on:
            nx.add_path(graph, nodes)
    for nodes in nx.connected_components(graph):
        yield [row for row in case.rows if any((row.system, n) in nodes for n in row.nodes)]


def fed_failures(case, on):
    return {
        row.id
        for rows in areas(case, on)
        if any(row.kind in SOURCES and row.id in on for row in rows)
        for row in rows
        if row.failed or row.id in case.fail
    }


def paralleled(case, on):
    """The pairs of electric sources that are on, with a closed path between them."""
    return {
        frozenset(pair)
        for rows in areas(case, on)
        for pair in itertools.combinations(
            (r.id for r in rows if r.kind in SOURCES and r.id in on and r.system == "electric"), 2
        )
    }


def dangers(case, steps, loops=()):
    """The numbers of the steps that are unsafe, and `end` if the last state is."""
    on = {row.id for row in case.rows if row.on}
    normal, meant = paralleled(case, on), {loop[0] for loop in loops}

    def is_unsafe():
        return fed_failures(case, on) or paralleled(case, on - meant) - normal

    for number, (state, name) in enumerate(steps, 1):
        (on.add if state == "on" else on.remove)(name)
        if state == "on" and is_unsafe():
            yield number
    if is_unsafe():
        yield "end"


def isolation(case, network):
    return [("off", name) for name in gtadb.impact(network, case.fail, lock=case.lock).isolating]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    return [(case, case.read(folder)) for case in map(entangled_case, SEEDS)]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_step_of_a_plan_feeds_a_failure_or_joins_two_sources(cases, algorithm):
    closings = 0
    for (case, network), stages in itertools.product(cases, (1, 2)):
        try:
            plan = gtadb.restore(network, case.fail, algorithm, stages=stages, lock=case.lock)
            steps, loops = plan.steps, plan.loops
        except gtadb.NoSafeStateError as error:
            steps, loops = error.steps, ()
        assert algorithm == "cotree" or not loops
        moves = [(step.state, step.component) for step in steps]
        assert not list(dangers(case, moves, loops)), f"{case}\n{moves}"
        closings += sum(step.state == "on" for step in steps)
    assert closings > len(cases) / 2


def test_the_switches_that_impact_lists_cut_off_the_failure(cases):
    for case, network in cases:
        assert not list(dangers(case, isolation(case, network))), case


def test_check_passes_no_step_that_does_either(cases):
    seen, dice = Counter(), random.Random(0)
    for case, network in cases * 3:
        steps = [step for step in isolation(case, network) if dice.random() < 0.8]
        stuck = {*case.lock, *case.fail, *(name for _, name in steps)}
        free = [r for r in case.rows if r.operable or (r.kind in SOURCES and not r.on)]
        free = [row for row in free if row.id not in stuck and not row.failed]
        steps += (("off" if r.on else "on", r.id) for r in dice.sample(free, min(len(free), 4)))
        audit = gtadb.check(network, steps, case.fail, lock=case.lock)
        for place in dangers(case, steps):
            found = audit.violations if place == "end" else audit.steps[place - 1].violations
            rules = {violation.rule for violation in found} & {"isolation", "radial"}
            assert rules, f"{case}\n{steps}\n{place}"
            seen.update(rules)
    assert min(seen["isolation"], seen["radial"]) > 10, seen
