"""The From Loads algorithm (section 3.1 of the paper)."""

from __future__ import annotations

from collections.abc import Generator

from gtadb.graph.forest import Part
from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.paths import RestorePaths
from gtadb.planning.algorithms.state import State

Task = Generator[Part, bool, bool]
"""A task yields each part that it needs restored, and is told whether that succeeded."""


def from_loads(state: State) -> None:
    """Restore each load in turn along the first of its paths that breaks no rule."""
    state.turn_all_off()
    search = _Search(state)
    for load in _restoration_order(state):
        search.restore(load)


def _restoration_order(state: State) -> Seq[Part]:
    """Order the loads by priority, but put the loads that others depend on last.

    Among equals, healthy loads go first, and then those that are nearest a source.
    """
    inherited = state.study.propagate(state.feeder_paths)
    distance = {part: place for place, part in enumerate(state.feeder_paths.feeder)}
    loads = state.loads.order(
        lambda load: (
            load.supports,
            -(inherited[load.part] if load.supports else load.priority),
            load.part not in state.healthy,
            distance[load.part],
        )
    )
    return Seq(dict.fromkeys(load.part for load in loads))


class _Search:
    """Restores one load at a time, together with all that it depends on."""

    def __init__(self, state: State) -> None:
        self.state, self.paths = state, RestorePaths(state)
        self.refused: list[frozenset[Part]] = []  # sets of parts that cannot all be served

    def restore(self, load: Part) -> None:
        """Restore a load and what it depends on, by the paper's recursion on an explicit stack.

        A need that is already on the stack fails, because a circular dependency cannot start
        itself.
        """
        stack = [(load, self._along_a_path(load))]
        unavailable, restored = {load}, None
        while stack:
            part, task = stack[-1]
            try:
                need = next(task) if restored is None else task.send(restored)
            except StopIteration as finished:
                stack.pop()
                if restored := finished.value:
                    unavailable.remove(part)
                continue
            if need in unavailable:
                restored = False
            else:
                unavailable.add(need)
                stack.append((need, self._along_a_path(need)))
                restored = None

    def _along_a_path(self, load: Part) -> Task:
        state = self.state
        if load in state.served:
            return True
        for path in self.paths.to_service(load):
            with state.attempt() as attempt:
                if (yield from self._address(path)) and load in state.served and self._holds():
                    attempt.keep()
                    return True
        return False

    def _holds(self) -> bool:
        """Check the state. If it serves all that a refused state did, refuse it without a solve."""
        state = self.state
        if any(refused <= state.served for refused in self.refused):
            return False
        if not (holds := state.holds()):
            self.refused.append(state.served)
        return holds

    def _address(self, path: tuple[Part, ...]) -> Task:
        """Restore what a path's decision points need, from the load outward, and turn it on."""
        state = self.state
        for point in path:
            if (needs := state.skeleton.needs.get(point)) and not needs.met_by(state.served):
                for need in needs.all_of:
                    if not (yield need):
                        return False
                for need in Seq(needs.any_of).order(lambda part: part not in state.healthy):
                    if needs.met_by(state.served) or (yield need):
                        break
        if switches := state.switches.intersection(path):
            state.turn_on(*switches)
        return True
