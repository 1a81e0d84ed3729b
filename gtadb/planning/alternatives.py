"""Makes other plans that an operator may prefer. Each is the best under one more restriction."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import AUTOMATIC_ONLY, WITHOUT, Plan
from gtadb.model.scenario import Scenario


def alternatives(
    network: Network,
    scenario: Scenario,
    plan: Plan,
    make: Callable[[Scenario, float], Plan],
) -> Iterator[Plan]:
    """Yield the alternatives that exist, and that differ from the plan and from each other.

    Each has one stage. `make` plans for a scenario, given the most operations that are allowed.
    """
    scenario = replace(scenario, options=replace(scenario.options, stages=1))
    moved = [network[step.component] for step in plan.steps if step.state and not step.tripped]
    times = Counter(step.component for step in plan.steps if step.state)
    elsewhere = {c.id for c in moved if times[c.id] % 2}
    restrictions = {"fewer operations": (scenario, len(elsewhere) - 1.0)}
    if any(c.automatic for c in network) and not all(c.automatic for c in moved):
        restrictions[AUTOMATIC_ONLY] = scenario.automatic_only(network), math.inf
    closed = (network[step.component] for step in plan.steps if step.state == "on")
    if tie := next((c for c in closed if not (c.on or c.normally_on)), None):
        locked = scenario.locked | {network.position(tie.id)}
        restrictions[WITHOUT + tie.id] = replace(scenario, locked=locked), math.inf

    seen = {frozenset(step.component for step in plan.steps)}
    for label, restriction in restrictions.items():
        with suppress(NoSafeStateError):
            other = make(*restriction)
            steps = frozenset(step.component for step in other.steps)
            # With the manual switches locked, the plan may still have to open a source by hand.
            by_hand = any(s.state and not (s.automatic or s.tripped) for s in other.steps)
            if steps not in seen and not (label == AUTOMATIC_ONLY and by_hand):
                seen.add(steps)
                yield replace(other, alternative=label)
