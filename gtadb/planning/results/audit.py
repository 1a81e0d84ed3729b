"""Judges a user's own steps, one by one and in their order (docs/guides/check.md)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from gtadb.graph.end_valves import with_end_valves
from gtadb.model.audit import Audit
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.reconnection import Reconnection
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Supply
from gtadb.planning.switching.orders import Order
from gtadb.planning.switching.replay import Replay


def replayed(
    network: Network,
    scenario: Scenario,
    orders: Sequence[Order],
    progress: Callable[[str], object] | None = None,
) -> Replay:
    say = progress or (lambda text: None)
    say("solving the normal state (the first run compiles the solver)")
    network = with_end_valves(network, scenario, {order.position for order in orders})
    replay = Replay(Study(Supply(network, scenario)))
    for number, order in enumerate(orders, 1):
        say(f"checking step {number} of {len(orders)}")
        replay.take(order)
    return replay


def audit(replay: Replay) -> Audit:
    end, ids, steps, network = replay.state, replay.ids, replay.steps, replay.network
    healthy, warnings = replay.states[0].loads, list(replay.warnings)
    violations = (*replay.leaks(), *replay.findings)
    momentary = {id for step in steps for id in step.lost}
    reconnection = Reconnection(replay.study, end)
    warnings += reconnection.warnings()
    in_order = partial(replay.study.scenario.by_priority, network)
    return Audit(
        safe=not violations and all(step.safe for step in steps),
        failed=ids(replay.study.scenario.failed),
        steps=tuple(steps),
        violations=violations,
        served=frozenset(ids(end.loads)),
        unserved=in_order(c.id for p, c in enumerate(network) if c.is_load and p not in end.loads),
        dropped=in_order(ids(healthy - end.loads)),
        interrupted=in_order(id for id in ids(healthy & end.loads) if id in momentary),
        keep_off=ids(reconnection.keep_off),
        warnings=(*network.warnings, *dict.fromkeys(warnings)),
    )
