"""Makes other plans that an operator may prefer. Each is the best under one more restriction."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network, Position
from gtadb.model.plan import Plan
from gtadb.model.scenario import Scenario

_AUTOMATIC = "automatic switches only"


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

    def locking(*positions: Position) -> Scenario:
        return replace(scenario, locked=scenario.locked.union(positions))

    moved = [network[step.component] for step in plan.steps if step.state and not step.tripped]
    times = Counter(step.component for step in plan.steps if step.state)
    elsewhere = {c.id for c in moved if times[c.id] % 2}
    restrictions = {"fewer operations": (scenario, len(elsewhere) - 1.0)}
    if any(c.automatic for c in network) and not all(c.automatic for c in moved):
        manual = (p for p, c in network.numbered() if c.operable or c.is_standby)
        manual = (p for p in manual if not network.components[p].automatic)
        restrictions[_AUTOMATIC] = locking(*manual), math.inf
    closed = (network[step.component] for step in plan.steps if step.state == "on")
    if tie := next((c for c in closed if not (c.on or c.normally_on)), None):
        restrictions[f"without {tie.id}"] = locking(network.position(tie.id)), math.inf

    seen = {frozenset(step.component for step in plan.steps)}
    for label, restriction in restrictions.items():
        with suppress(NoSafeStateError):
            other = make(*restriction)
            steps = frozenset(step.component for step in other.steps)
            # With the manual switches locked, the plan may still have to open a source by hand.
            by_hand = any(s.state and not (s.automatic or s.tripped) for s in other.steps)
            if steps not in seen and not (label == _AUTOMATIC and by_hand):
                seen.add(steps)
                yield replace(other, alternative=label)
