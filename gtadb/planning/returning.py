"""Plans the return to normal: as near to the normal state as failures, tags and limits allow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, combinations, islice

from gtadb.graph.forest import Part
from gtadb.graph.service import joined, survivors
from gtadb.model.errors import NoSafeStateError
from gtadb.planning.algorithms.state import Tick
from gtadb.planning.results.result import Result
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import worst
from gtadb.planning.switching.sequence import UnsafeOrderError, sequence
from gtadb.planning.switching.stage import Stage

_MOST_TOGETHER = 4  # the most elements that are tried together, unless they are nearly all
_MOST_GROUPS = 2000  # of one size


def return_to_normal(study: Study, tick: Tick) -> Result:
    """Return elements to their normal positions, for as long as some group of them can go back.

    No element leaves its normal position, except to isolate. No load loses the service that it has,
    unless it has none in the normal state either.
    """
    (check := Check(study)).require_isolation()
    isolation, closed, search = check.isolation, check.isolated.closed, _Search(check, tick)
    barred = isolation.zone | (isolation.boundary - closed)
    away = ((closed ^ study.skeleton.normally_closed) & check.operable) - barred
    stage = None
    while away:
        trials = ((g, search.to(closed ^ g, len(g) == len(away))) for g in _groups(sorted(away)))
        if not (found := next((trial for trial in trials if trial[1]), None)):
            break
        closed, away, stage = closed ^ found[0], away - found[0], found[1]
    if not (stage := stage or search.to(closed, is_whole=True)):
        broken = check.isolated.violations
        cause = f": {describe(study.network, worst(broken))}" if broken else ""
        raise NoSafeStateError(
            f"no safe state lies on the way to normal{cause}. Plan a restoration"
        )
    return Result((stage,), Check(study, stage.end))


def _groups(elements: Sequence[Part]) -> Iterator[frozenset[Part]]:
    """Yield all the elements, then all but one or two, and then the smallest groups."""
    count = len(elements)
    sizes = dict.fromkeys([count, count - 1, count - 2, *range(1, _MOST_TOGETHER + 1)])
    groups = (islice(combinations(elements, n), _MOST_GROUPS) for n in sizes if n > 0)
    return map(frozenset, chain.from_iterable(groups))


class _Search:
    """Tries end states, the cheapest tests first."""

    def __init__(self, check: Check, tick: Tick) -> None:
        self._check, self._study, self._tick = check, check.study, tick
        self._loads = check.isolated.loads & self._study.loads_served(self._study.normal)
        self._parts = {self._study.skeleton.part_of[position] for position in self._loads}

    def to(self, closed: frozenset[Part], is_whole: bool) -> Stage | None:
        """Return safe steps to a state that keeps the loads, if there are any.

        The end-state check assumes that moved generation trips, which a parallel may avoid. So for
        the `is_whole` return, only the steps are judged.
        """
        check, skeleton, isolation = self._check, self._study.skeleton, self._check.isolation
        served = survivors(skeleton, closed - isolation.boundary - isolation.failed_elements)
        if not served >= self._parts or self._study.loops.cotrees(joined(skeleton, closed, served)):
            return None
        if isolation.leaks(closed, served):
            return None
        self._tick()
        target = check.judge(closed)
        with suppress(UnsafeOrderError):
            if is_whole or not target.violations:
                stage = sequence(check, target)
                if stage.end.loads >= self._loads and not stage.situations[-1].violations():
                    return stage
        return None
