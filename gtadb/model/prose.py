"""Puts figures and plans into words, for both the commands and the dashboard."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from gtadb.model.options import PLANNED_OUTAGE, RETURN_TO_NORMAL
from gtadb.model.plan import Extreme, Plan, Step, Tag, Tank, Unserved

_MOST_NAMED = 8
_TASKS = {PLANNED_OUTAGE: "planned outage", RETURN_TO_NORMAL: "return to normal"}


def some(names: Sequence[str], separator: str = ", ") -> str:
    """List the first few names, and count the rest."""
    rest = len(names) - _MOST_NAMED
    return separator.join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


class Listed(NamedTuple):
    """A warning that may end in a list. As text, it names only the first few items."""

    lead: str
    items: Sequence[str] = ()

    @property
    def has_commas(self) -> bool:
        return any("," in item for item in self.items)

    @property
    def is_cut(self) -> bool:
        return len(self.items) > _MOST_NAMED

    def __str__(self) -> str:
        named = some(self.items, "; " if self.has_commas else ", ")
        return f"{self.lead}: {named}" if named else self.lead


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


def with_name(id: str, name: str | None) -> str:
    """Return an id, followed by its name if that says more, as `Component.label` does."""
    name = " ".join((name or "").split())
    return id if name in ("", id, id.partition(".")[2]) else f"{id} ({name})"


def some_named(ids: Sequence[str], names: Mapping[str, str]) -> str:
    """List the first few ids with their names, and count the rest."""
    return some([with_name(id, names.get(id)) for id in ids])


def all_named(ids: Sequence[str], names: Mapping[str, str]) -> str:
    """List all the ids with their names, or say "nothing" if there are none."""
    return ", ".join(with_name(id, names.get(id)) for id in ids) or "nothing"


def labelled(plan: Plan, id: str) -> str:
    """Return an id that a plan lists, with its name, such as "s2 (Church Street)"."""
    return with_name(id, plan.names.get(id))


def title(plan: Plan) -> str:
    """Return the heading of a plan's sheet, which names its task."""
    return f"Switching plan: {_TASKS.get(plan.task, 'restoration')}"


def summary(plan: Plan) -> str:
    """Count a plan's operations, and the customers and loads that it serves and interrupts."""
    return "; ".join(summary_lines(plan))


def summary_lines(plan: Plan) -> Iterator[str]:
    """Yield the summary of a plan's result, and then that of any interruptions."""
    loads = len(plan.served) + len(plan.unserved)
    served = f"{len(plan.served):,} of {count(loads, 'load')}"
    if plan.totals and all(total.customers is not None for total in plan.totals):
        everyone = sum(total.customers or 0 for total in plan.totals)
        supplied = sum(total.customers_served or 0 for total in plan.totals)
        differs = (supplied, everyone) != (len(plan.served), loads)
        served = f"{supplied:,} of {count(everyone, 'customer')}" + f" ({served})" * differs
    lasting = endurance(plan.tanks)
    yield f"{count(plan.operations, 'operation')}; {served} served at the end{lasting}"
    if plan.customers_interrupted:
        yield f"{count(plan.customers_interrupted, 'customer')} interrupted on the way"


def own_warnings(plan: Plan) -> list[str]:
    """Return the warnings about this plan, without those that any plan for the model has."""
    about_model = set(plan.model_warnings)
    return [*_live_failure(plan), *(text for text in plan.warnings if text not in about_model)]


def briefing(plan: Plan, warnings: Sequence[str]) -> Iterator[Listed]:
    """Yield all that a crew is warned of: a plan's loops, interruptions, tanks and `warnings`."""
    for loop in plan.loops:
        through = all_named(loop, plan.names)
        yield Listed(f"a loop is left closed, or two sources joined, through {through}")
    if plan.interrupted:
        loads = [labelled(plan, id) for id in plan.interrupted]
        yield Listed("interrupted for a moment on the way", loads)
    yield from (draining(tank, plan.names) for tank in plan.tanks)
    for text in warnings:
        items = plan.warning_lists.get(text, ())
        yield Listed(text.partition(": ")[0] if items else text, items)


def _live_failure(plan: Plan) -> Iterator[str]:
    """Warn a crew if no protection is known to have cut off a failure that they must isolate."""
    has_work = plan.work_on or any(tag.work_zone for tag in plan.tags)
    live = [s for s in plan.steps if s.purpose == "isolate" and s.flow and s.flow_unit == "A"]
    if live and not has_work:
        yield (
            "no protective device in the model trips for the failure: confirm that it is cleared "
            f"before {labelled(plan, live[0].component)} is opened"
        )


def tag_effect(tag: Tag) -> str:
    """Say what a tag forbids."""
    return "work zone, do not energise" if tag.work_zone else "do not operate"


def tag_in_words(plan: Plan, tag: Tag) -> str:
    """Say what is tagged, what the tag forbids, and why."""
    return f"{labelled(plan, tag.component)}: {tag_effect(tag)}. Reason: {tag.reason}"


def order(step: Step) -> str:
    """Return the instruction that a crew is given for a step, such as "OPEN"."""
    if step.action == "lock":
        return "LOCK AT NEUTRAL"
    return "CONFIRM " * step.tripped + step.action.upper() + " IN PARALLEL" * step.parallel


def device(step: Step) -> str:
    """Return the type of the device that a step operates, or nothing if it is unknown."""
    return (step.kind or "").replace("-", " ")


def control(step: Step) -> str:
    """Say whether a step's device is "remote" or "manual", or nothing if that is unknown."""
    return "" if step.automatic is None else "remote" if step.automatic else "manual"


def duty(step: Step) -> str:
    """Say what flow a step makes or breaks, such as "breaks 116 A", or nothing if it is unknown."""
    if step.tripped:
        return "tripped"
    if step.flow is None or step.state is None:
        return ""
    if not (flow := round(abs(step.flow), 3)):
        return "no load"
    size = f"{flow:,.0f}" if flow >= 10 else amount(flow)
    return f"{'makes' if step.state == 'on' else 'breaks'} {size} {step.flow_unit or ''}".rstrip()


def customers(step: Step, in_full: bool = False) -> str:
    """Count the customers that a step takes off or puts on: "127 off", or "127 customers off"."""
    changes = (step.customers_off, "off"), (step.customers_on, "on")
    return ", ".join(
        f"{count(n, 'customer') if in_full else f'{n:,}'} {word}" for n, word in changes if n
    )


def pairing(plan: Plan, number: int) -> str:
    """Say how a step, numbered from 1, belongs to a parallel. Any other step gets no text."""
    if plan.steps[number - 1].parallel:
        return f"Makes a parallel: do step {number + 1} at once"
    if number > 1 and plan.steps[number - 2].parallel:
        return f"Breaks the parallel: do this at once after step {number - 1}"
    return ""


def draining(tank: Tank, names: Mapping[str, str] | None = None) -> Listed:
    """Say which pumps have stopped, when a tank is empty, and which loads then lose service."""
    names = names or {}
    why = f"with {all_named(tank.stopped, names)} stopped, " * bool(tank.stopped)
    when = f"{with_name(tank.tank, names.get(tank.tank))} is empty after {tank.hours:.1f} h"
    lost = [with_name(id, names.get(id)) for id in tank.lost]
    loads = count(len(lost), "load") if lost else "no load"
    return Listed(f"{why}{when}, and then loses {loads}", lost)


def lasts_h(tanks: Sequence[Tank]) -> float | None:
    """Return the hours until an empty tank first takes service from a load, if one ever does."""
    return next((tank.hours for tank in tanks if tank.lost), None)


def endurance(tanks: Sequence[Tank]) -> str:
    """Return the words that must follow a count of what is served, if empty tanks will end that."""
    hours = lasts_h(tanks)
    return "" if hours is None else f", but only for {hours:.1f} h, until a tank is empty"


def proof_status(plan: Plan) -> str:
    """Say what `best` has proven about a plan. The text is empty for any other algorithm."""
    if plan.optimal:
        return "Optimal: no safe plan ranks higher on load, or as high with fewer switches changed"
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


def loaded_spur(plan: Plan) -> Extreme | None:
    """Return the most loaded spur, if it is more loaded than all that switching can relieve."""
    spur, other = plan.highest_spur_loading, plan.highest_loading
    return spur if spur and (other is None or spur.value > other.value) else None


def figures(plan: Plan) -> Iterator[str]:
    """Yield a phrase for each of the plan's voltage, loading, losses and imbalance, if known."""
    if lowest := plan.lowest_voltage:
        yield f"lowest voltage {lowest.value:.3f} pu, at {labelled(plan, lowest.component)}"
    if spur := loaded_spur(plan):
        name = labelled(plan, spur.component)
        yield f"highest loading {spur.value:.0%}, on {name}, a spur that no switching can relieve"
    if highest := plan.highest_loading:
        what, name = "loading" + " off the spurs" * bool(spur), labelled(plan, highest.component)
        yield f"highest {what} {highest.value:.0%}, on {name}"
    if plan.losses_kw is not None:
        yield f"losses {amount(plan.losses_kw)} kW"
    if plan.phase_imbalance is not None:
        yield f"mean phase imbalance {plan.phase_imbalance:.1%}"
