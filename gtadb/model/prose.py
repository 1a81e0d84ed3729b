"""Puts figures and plans into words, for both the commands and the dashboard."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from gtadb.model.plan import Plan, Step, Tank, Unserved

_MOST_NAMED = 8


def some(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def count(number: int, noun: str) -> str:
    """Write a number with its noun, such as "1 load" or "2,000 loads"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(value: float) -> str:
    """Format a quantity to one decimal place, or to three significant figures if it is below 10."""
    return f"{value:,.1f}".removesuffix(".0") if abs(value) >= 10 else f"{value:.3g}"


def moment(milliseconds: int) -> str:
    """Format a time, given in milliseconds since 1970, as ISO 8601 in UTC."""
    return datetime.fromtimestamp(milliseconds // 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def state_in_words(on: bool, failed: bool) -> str:
    return ("on" if on else "off") + ", failed" * failed


def order(step: Step) -> str:
    """Return the instruction that a crew is given for a step, such as "OPEN"."""
    return step.action.upper() + " AT NEUTRAL" * (step.action == "lock")


def draining(tank: Tank) -> str:
    """Say when a tank is empty, and which loads then lose service."""
    lost = f"{count(len(tank.lost), 'load')}: {some(tank.lost)}" if tank.lost else "no load"
    return f"{tank.tank} is empty after {tank.hours:.1f} h, and then loses {lost}"


def proof_status(plan: Plan) -> str:
    """Say what `best` has proven about a plan. The text is empty for any other algorithm."""
    if plan.optimal:
        return "Optimal: no safe plan ranks higher, or as high in fewer operations"
    if plan.algorithm != "best":
        return ""
    if has_gap(plan):
        return "Not proven optimal: a better plan, if there is one, serves at most the bound"
    return "Not proven optimal, but a better plan could not serve more"


def has_gap(plan: Plan) -> bool:
    """Return whether the upper bound allows a better plan to serve more demand than this one."""
    return any((total.demand_bound or 0) > max(total.demand_served, 0) for total in plan.totals)


def by_cause(plan: Plan) -> list[list[Unserved]]:
    """Group the unserved loads by cause, so that the first of a group can represent the rest."""
    groups = defaultdict(list)
    for load in plan.unserved:
        # Loads that are short of pressure share a cause, although each has its own figure.
        groups[load.reason, load.reason == "low-pressure" or load.detail].append(load)
    return list(groups.values())


def figures(plan: Plan) -> Iterator[str]:
    """Yield a phrase for each of the plan's voltage, loading, losses and imbalance, if known."""
    if lowest := plan.lowest_voltage:
        yield f"lowest voltage {lowest.value:.3f} pu, at {lowest.component}"
    if highest := plan.highest_loading:
        yield f"highest loading {highest.value:.0%}, on {highest.component}"
    if plan.losses_kw is not None:
        yield f"losses {amount(plan.losses_kw)} kW"
    if plan.phase_imbalance is not None:
        yield f"mean phase imbalance {plan.phase_imbalance:.1%}"
