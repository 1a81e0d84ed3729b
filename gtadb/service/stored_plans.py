"""Reads a stored plan with its job and version, and compares that version with the present one."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cachetools import LRUCache, cached

from gtadb.model.plan import Plan, Step
from gtadb.model.request import Request
from gtadb.store import jobs, models, plans, tags
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Version

_KEPT_PLANS, _KEPT_LOADS = 128, 2_000_000  # a plan names every load of its model
_KEPT_COMPARISONS = 1000

Setting = tuple[str, bool]  # a component's id in lower case, and whether its lock is meant


class Comparison(NamedTuple):
    """How the present state stands to the one that a plan was made for."""

    in_place: int  # the number of first steps that are done, or that reports show as taken
    stale: bool  # whether anything has changed other than by those steps
    unreported: tuple[str, ...]  # the failures that the plan assumes, and no report has given


@dataclass(frozen=True)
class StoredPlan:
    """A stored plan with its job, its request and the version that it was made on."""

    job: Job
    asked: Request
    plan: Plan
    version: Version

    @classmethod
    def of(cls, database: Database, id: str) -> StoredPlan:
        job = jobs.find(database, id)
        plan, version = _plan(database, job), models.find(database, f"{job.model}@{job.version}")
        return StoredPlan(job, job.asks(), plan, version)

    @property
    def id(self) -> str:
        return self.job.id

    @property
    def named(self) -> list[str]:
        """The ids of the components that it operates, and of those that it was asked for."""
        return [*(s.component for s in self.plan.steps), *self.asked.fail, *self.asked.work_on]


@cached(
    LRUCache(_KEPT_COMPARISONS),
    key=lambda database, found, now, done: (found.id, now.cache_key, done),
    lock=threading.Lock(),
)
def compare(database: Database, found: StoredPlan, now: Version, done: int) -> Comparison:
    """Compare the current version with a plan's own, given the number of steps that are done.

    The first done step reports the plan's failures, so from then on it assumes none of its own.
    """
    read, own, plan = database.read, found.version, found.plan
    was, present = models.differences(read, own), models.differences(read, now)
    before = models.outline(models.named(read, own, found.named), was)
    unreported = () if done else tuple(id for id in found.asked.fail if not before[id].failed)
    if now.id == own.id:
        return Comparison(done, False, unreported)

    after = models.outline(models.named(read, now, found.named), present)
    settings = {(c.id.casefold(), False): c.on for c in after}
    settings |= {(c.id.casefold(), True): c.at_neutral for c in after}
    matches = (
        n for n, wanted in enumerate(_settings(plan.steps)) if wanted.items() <= settings.items()
    )
    in_place = next((number for number in matches if number >= done), None)
    operated = {_setting(step) for step in plan.steps}

    def others() -> Iterator[bool]:
        """Yield whether each thing differs that the steps do not account for.

        If no step is in place, something else has made the new version, whatever it now shows.
        """
        yield own.graph != now.graph or not in_place
        for key in {*was, *present} - {c.id.casefold() for c in before}:
            yield key not in was or key not in present or was[key][:4] != present[key][:4]
        for old, new in zip(before, after, strict=True):
            yield old.failed != new.failed and not (new.failed and new.id in plan.failed)
            yield old.on != new.on and (old.id.casefold(), False) not in operated
            yield old.at_neutral != new.at_neutral and (old.id.casefold(), True) not in operated
        then, today = tags.in_version(read, own.key, own.number), tags.in_force(read, own.key)
        yield {tag.id for tag in then} != {tag.id for tag in today}

    return Comparison(done if in_place is None else in_place, any(others()), unreported)


def _setting(step: Step) -> Setting:
    return step.component.casefold(), step.state is None


def _settings(steps: Sequence[Step]) -> Iterator[Mapping[Setting, bool]]:
    """Yield what the steps operate as it stands before the first, and then after each."""
    wanted = [(_setting(step), step.turns_on_or_locks) for step in steps]
    settings = {setting: not value for setting, value in reversed(wanted)}
    yield settings
    for setting, value in wanted:
        yield (settings := settings | {setting: value})


def _weight(plan: Plan) -> int:
    """Return a plan's size in the cache, with a minimum that limits how many plans are kept."""
    loads = (len(plan.served) + len(plan.unserved)) * (1 + len(plan.alternatives))
    return max(loads, _KEPT_LOADS // _KEPT_PLANS)


@cached(
    LRUCache(_KEPT_LOADS, _weight),
    key=lambda database, job: (job.id, job.submitted),
    condition=threading.Condition(),
)
def _plan(database: Database, job: Job) -> Plan:
    return plans.read(database, job.id)[1]
