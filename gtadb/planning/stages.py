"""A search in one stage or two, and what it came to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from gtadb.graph.connected import connected_model_numbers
from gtadb.model.errors import NoSafeStateError
from gtadb.model.scenario import Effort
from gtadb.planning.best.search import Found
from gtadb.planning.best.space import Space
from gtadb.planning.fallback import Stage, plan_stage
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.study import Study


@dataclass(frozen=True)
class Staged:
    stages: Mapping[int, Stage]  # by number
    notes: tuple[str, ...] = ()

    @property
    def last(self) -> Stage:
        return self.stages[max(self.stages)]

    @property
    def study(self) -> Study:
        return self.last.check.study

    @property
    def found(self) -> Found | None:
        return self.last.found

    @property
    def operations(self) -> int:
        return sum(len(stage.moves) for stage in self.stages.values())

    @property
    def falls_short(self) -> bool:
        """Whether `best` left a load that switching could reach."""
        reachable, served = self.found.reachable if self.found else (), self.last.end.loads
        loads = self.study.loads
        return any(load.part in reachable and load.position not in served for load in loads)

    def is_as_good_as(self, other: Staged) -> bool:
        """The `other` was made on some of this one's components, and left the rest alone."""
        network, check = self.study.network, self.stages[min(self.stages)].check
        theirs = [network.position(component.id) for component in other.study.network]
        served = check.isolated.loads.difference(theirs).union(
            theirs[position] for position in other.last.end.loads
        )
        rank = self.study.rank(served, check.isolated.loads)
        return (check.rank(self.last.end), -self.operations) >= (rank, -other.operations)

    def unproven(self) -> Staged:
        """With no claim but that no plan serves more than can be reached."""
        found = self.found and self.found._replace(optimal=False, bounds={})
        last = replace(self.last, found=found)
        return replace(self, stages={**self.stages, max(self.stages): last})


def plan_stages(
    study: Study, algorithm: str, stages: int, tick: Callable[[], object], effort: Effort
) -> Staged:
    normal, operable = Verdict.before_failure(study), study.skeleton.operable(study.scenario)
    notes: tuple[str, ...] = ()
    if stages == 2:
        try:
            return _in_two_stages(study, algorithm, normal, operable, tick, effort)
        except NoSafeStateError as error:
            notes = (f"stage one does nothing: {error}",)
    return Staged({stages: plan_stage(study, algorithm, normal, operable, tick, effort)}, notes)


def _in_two_stages(
    study: Study,
    algorithm: str,
    normal: Verdict,
    operable: frozenset[int],
    tick: Callable[[], object],
    effort: Effort,
) -> Staged:
    effort, skeleton = effort.share(1 / 2), study.skeleton
    automatic = frozenset(link for link in operable if skeleton.component(link).automatic)
    components, island = study.network.components, study.network.derived(connected_model_numbers)
    equipped = {
        (island[p], components[p].system) for p in map(skeleton.position.__getitem__, automatic)
    }
    for position in study.scenario.failed:
        failed = components[position]
        # Stage one could then isolate the failure only by stopping all that it is joined to.
        if failed.nodes and (island[position], failed.system) not in equipped:
            raise NoSafeStateError(
                f"the system '{failed.system}' has no automatic switch to isolate {failed.id}"
            )
    if not automatic:
        raise NoSafeStateError("there is no automatic switch to move")

    first = plan_stage(study, algorithm, normal, automatic, tick, effort)
    # A source that stage one had to open may be closed again.
    opened = skeleton.closed - first.end.closed - first.check.isolation.failed_links
    second = plan_stage(study, algorithm, first.end, operable | opened, tick, effort)
    alone = Check.from_normal(study, second.check.may_loop)
    if not alone.isolated.violations and not alone.no_worse_than_isolation(second.end):
        raise NoSafeStateError("it would end with less in service than isolation alone")
    if found := second.found:
        # Its proof takes stage one as given, so only the bound of what can be reached holds.
        second = replace(second, found=found._replace(reachable=Space(alone).reachable))
    return Staged({1: first, 2: second}).unproven()
