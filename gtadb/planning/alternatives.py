"""Other plans that an operator may prefer: the best, each under one more restriction."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.scenario import Effort, Scenario

_AUTOMATIC = "automatic switches only"


def alternatives(
    network: Network,
    scenario: Scenario,
    effort: Effort,
    plan: Plan,
    make: Callable[[Scenario, Effort], Plan],
) -> Iterator[Plan]:
    """Those that exist, and differ from the plan and from each other."""

    def locking(*positions: int) -> Scenario:
        return replace(scenario, locked=scenario.locked.union(positions))

    moved = [network[step.component] for step in plan.steps if step.state]
    ways = {"fewer operations": (scenario, replace(effort, most_operations=plan.operations - 1))}
    if any(c.automatic for c in network) and not all(c.automatic for c in moved):
        manual = (p for p, c in enumerate(network) if c.operable or c.is_standby)
        manual = (p for p in manual if not network.components[p].automatic)
        ways[_AUTOMATIC] = locking(*manual), effort
    if tie := next((c for c in moved if not c.on), None):
        ways[f"without {tie.id}"] = locking(network.position(tie.id)), effort

    seen = {frozenset(step.component for step in plan.steps)}
    for label, terms in ways.items():
        with suppress(NoSafeStateError):
            other = make(*terms)
            steps = frozenset(step.component for step in other.steps)
            # With the rest locked, it may have had to open a source by hand.
            by_hand = any(s.state and not network[s.component].automatic for s in other.steps)
            if steps not in seen and not (label == _AUTOMATIC and by_hand):
                seen.add(steps)
                yield replace(other, alternative=label)
