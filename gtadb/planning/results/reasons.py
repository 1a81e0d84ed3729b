"""Explains why a plan leaves each unserved load without service (docs/reference/reasons.md)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gtadb.graph.forest import Forest, Part
from gtadb.model.network import Position
from gtadb.model.plan import Unserved
from gtadb.model.rules import Rule
from gtadb.planning.results.supply_paths import SupplyPaths, Trial
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.messages import UNSTEADY, consequence, least_pressure, pressure

# The most needs that a chain lists. Without a limit, a plan's size would grow as the square of a
# chain's length.
LONGEST_CHAIN = 100
_MOST_TOLD = 8  # the most needs of a chain that the detail spells out
_DOING = {"open": "opening", "close": "closing", "start": "starting", "stop": "stopping"}


class _Root(NamedTuple):
    """A root cause of a loss of service, which needs no other cause to explain it."""

    reason: str
    predicate: str  # what follows "it" or "which"
    component: str | None = None
    value: float | None = None
    limit: float | None = None
    detail: str | None = None  # the whole text, if that is not "it" and the predicate


_CIRCLE = _Root("dependency", "is in a circle that cannot start itself")


class _Need(NamedTuple):
    """A cause of a loss of service that lies in a dependency without service."""

    predicate: str
    ids: tuple[str, ...]  # any element on the supply path that has the need, then the need
    position: Position  # of the need


def explain(check: Check, end: CheckedState) -> Iterator[Unserved]:
    """Yield each load without service in an end state, with its reason."""
    causes = _Causes(check, end)
    for position, load in check.study.network.numbered():
        if load.is_load and position not in end.loads:
            yield Unserved(load.id, *causes.traced(position))


class _Causes:
    """Finds the cause for each component without service in an end state, and remembers it."""

    def __init__(self, check: Check, end: CheckedState) -> None:
        self.check, self.end, self.study = check, end, check.study
        self.skeleton, self.network = self.study.skeleton, self.study.network
        self.paths = SupplyPaths(check, end)
        self._known: dict[tuple[Part, Position | None], _Root | _Need] = {}
        self._roots: dict[Position, tuple[_Root, Position]] = {}

    def traced(
        self, position: Position
    ) -> tuple[str, str, tuple[str, ...], str | None, float | None, float | None]:
        """Return the fields of an `Unserved` that follow the load's id.

        Needs are followed until they reach a root cause or come round in a circle.
        """
        needs, seen = list[_Need](), {position}
        while isinstance(cause := self._cause(position), _Need):
            needs.append(cause)
            if (position := cause.position) in seen or len(needs) == LONGEST_CHAIN:
                break
            seen.add(position)
        if isinstance(cause, _Need):
            cause, position = (_CIRCLE, position) if position in seen else self._root(position)
        figures = cause.component, cause.value, cause.limit
        if not needs:
            return cause.reason, cause.detail or f"it {cause.predicate}", (), *figures
        told = [need.predicate for need in needs]
        if len(told) > _MOST_TOLD:
            last = self.network.components[position].label
            told[_MOST_TOLD - 1 :] = [f"by way of others needs {last}, which"]
        chain = tuple(id for need in needs for id in need.ids)
        return "dependency", " ".join(["it", *told, cause.predicate]), chain, *figures

    def _root(self, position: Position) -> tuple[_Root, Position]:
        """Return the root cause of a long chain of needs, and its position.

        Each need is followed only once, however many loads depend on it.
        """
        passed = set()
        while position not in self._roots:
            if position in passed:
                self._roots[position] = _CIRCLE, position
            elif isinstance(cause := self._cause(position), _Root):
                self._roots[position] = cause, position
            else:
                passed.add(position)
                position = cause.position
        self._roots |= dict.fromkeys(passed, self._roots[position])
        return self._roots[position]

    def _cause(self, position: Position) -> _Root | _Need:
        """Return the immediate cause of a component's lack of service."""
        study, component = self.study, self.network.components[position]
        if position in study.wiring.on_dead_phase:
            detail = "one of its phases does not reach its bus"
            return _Root("no-path", "is on a phase that does not reach its bus", detail=detail)
        if position in (low_pressure := self.end.service.low_pressure):
            value, limit = max(low_pressure[position], 0), least_pressure(study, component.system)
            usual = ", and was short even before the failure"
            short = pressure(value, limit) + usual * (position in study.normal.low_pressure)
            detail = f"{component.label} has {short}"
            return _Root("low-pressure", f"has {short}", component.id, value, limit, detail)
        if position in study.scenario.failed:
            return _Root("failed-zone", "has failed", component.id)
        # Loads of one part differ only in their pressure.
        part = self.skeleton.part_of[position]
        key = part, position if component.hydraulic else None
        if key not in self._known:
            self._known[key] = self._cause_in(part, position)
        return self._known[key]

    def _cause_in(self, part: Part, position: Position) -> _Root | _Need:
        """Return the cause that lies in a component's part, trying supply paths if need be."""
        if failure := self._failures.get(part):
            failed = self.network.position(failure) in self.study.scenario.failed
            zone, name = "failed zone" if failed else "work zone", self.network[failure].label
            return _Root(zone.replace(" ", "-"), f"is in the {zone} of {name}", failure)
        if part in self.skeleton.elements and part not in self.end.closed | self.check.operable:
            return _Root("off", "is off, and cannot be operated")
        if not self.paths.reach(part):
            if element := self.paths.facing_away(part):
                id = self.skeleton.component(element).label
                return _Root("no-path", f"could be supplied only backwards through {id}")
            zones = "failures, the work zones" if self.study.scenario.work else "failures"
            detail = f"no path to a source avoids the {zones} and the switches that must stay"
            return _Root("no-path", "has no path to a source", detail=detail)
        if part in self.end.service.drawing:
            id = self.skeleton.component(part).id
            return _Root("low-pressure", f"is {UNSTEADY}", id)
        trial = self.paths.best(part, position)
        if trial.stalled is not None:
            return self._need(trial.stalled, trial.lacking, fed_through=trial.stalled != part)
        if trial.violation is None:
            moves = _listed(
                self._moves(trial.off, False, trial.locks) + self._moves(trial.on, True)
            )
            return _Root("not-restored", f"could be served by {moves}, which this plan does not do")
        found = consequence(self.study, trial.violation)
        effect = found.message
        if found.rule == Rule.PRESSURE and found.limit and trial.violation.position == position:
            effect = f"leave it below the minimum pressure of {found.limit:.4g} m"
        return self._limit(trial, effect)._replace(
            component=found.component, value=found.value, limit=found.limit
        )

    def _limit(self, trial: Trial, effect: str) -> _Root:
        detail = f"{_listed(self._moves(trial.on, True)) or 'serving it'} would {effect}"
        if trial.off:
            detail += f", even after {_listed(self._moves(trial.off, False))}"
        return _Root("limit", f"is held back: {detail}", detail=detail)

    def _need(self, element: Part, lacking: Sequence[Part], fed_through: bool) -> _Need:
        subject, network = self.skeleton.component(element), self.network
        part_of = self.skeleton.part_of

        def lacked(ids: Iterable[str]) -> list[str]:
            return [network[id].id for id in ids if part_of[network.position(id)] in lacking]

        every = lacked(subject.needs_all)
        first, *others = ids = every or lacked(subject.needs_any)
        names = [network[id].label for id in ids]
        predicate = f"needs {names[0]}, which"
        if others:
            predicate = f"needs {_listed(names, 'and' if every else 'or')}, of which {names[0]}"
        if fed_through:
            predicate = f"is fed through {subject.label}, which {predicate}"
        return _Need(predicate, (*[subject.id] * fed_through, first), network.position(first))

    def _moves(
        self, elements: Iterable[Part], on: bool, locks: Sequence[Position] = ()
    ) -> list[str]:
        """Put moves into words, such as "closing a and b" and "starting c"."""
        ids = defaultdict(list)
        for component in map(self.skeleton.component, elements):
            ids[_DOING[action(component, on)]].append(component.label)
        for position in locks:
            ids["locking"].append(self.network.components[position].label)
        return [f"{doing} {_listed(group)}" for doing, group in ids.items()]

    @cached_property
    def _failures(self) -> dict[Part, str]:
        """The id of the nearest failure or work, for each isolated part and element beside one."""
        skeleton, isolation, failed = self.skeleton, self.check.isolation, dict[Part, str]()
        for position in (*self.study.scenario.failed, *self.study.scenario.work):
            failed.setdefault(skeleton.part_of[position], self.network.components[position].id)
        # A failed pipe with a valve at each end puts no other part in the failed zone.
        shut = {
            element
            for element in isolation.failed_elements
            if skeleton.component(element).shuts_ends
        }
        traces = Forest([list(failed), *skeleton.neighbours[1:]], within=isolation.zone - shut)
        found = {
            part: failed[root] for part, root in traces.reference_source.items() if root in failed
        }
        for element in skeleton.elements:
            touched = [found[end] for end in skeleton.neighbours[element] if end in found]
            if touched:
                found.setdefault(element, touched[0])
        return found


def _listed(words: Sequence[str], joint: str = "and") -> str:
    """Join words into a list such as "a, b and c"."""
    return f" {joint} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
