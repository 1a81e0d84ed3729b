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
    """Restore each load in turn along the first of its paths that holds."""
    state.turn_all_off()
    search = _Search(state)
    for load in _restoration_order(state):
        search.restore(load)


def _restoration_order(state: State) -> Seq[Part]:
    """Order loads by priority, with those that others need last. Healthy and near ones go first."""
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
        """Run the paper's recursion on a stack of its own. A circle cannot start itself."""
        stack = [(load, self._along_a_path(load))]
        hopeless, restored = {load}, None
        while stack:
            part, task = stack[-1]
            try:
                need = next(task) if restored is None else task.send(restored)
            except StopIteration as finished:
                stack.pop()
                if restored := finished.value:
                    hopeless.remove(part)
                continue
            if need in hopeless:
                restored = False
            else:
                hopeless.add(need)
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
        """Check the state. What did not hold is not solved again for a load further along."""
        state = self.state
        if any(refused <= state.served for refused in self.refused):
            return False
        if not (holds := state.holds()):
            self.refused.append(state.served)
        return holds

    def _address(self, path: tuple[Part, ...]) -> Task:
        """Take the decision points from the load outward: meet needs, and turn switches on."""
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
