"""Approves, rejects and withdraws plans (docs/guides/carrying-out.md)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from gtadb.model.errors import ConflictError, InputError, NotFoundError
from gtadb.model.prose import moment
from gtadb.model.request import EDITED
from gtadb.service import networks, refreshing
from gtadb.service.history import UNFINISHED, History
from gtadb.service.reporting import report_rows
from gtadb.service.status import Judged
from gtadb.service.stored_plans import StoredPlan
from gtadb.store import jobs, models, reviews, states
from gtadb.store.database import Database, Reader, Transaction
from gtadb.store.reviews import Decision, Review

T = TypeVar("T")


class Rival(NamedTuple):
    """An unfinished approved plan that overlaps another plan."""

    judged: Judged
    overlap: str  # what the two have in common

    @property
    def id(self) -> str:
        return self.judged.found.id

    @property
    def is_in_place(self) -> bool:
        """Whether reports show all its steps as taken, so that it is finished in all but name."""
        return self.judged.comparison.in_place == len(self.judged.found.plan.steps)


def decide(
    database: Database,
    id: str,
    decision: Decision,
    by: str,
    comment: str = "",
    second_person: bool = False,
    supersedes: Sequence[str] = (),
    override: bool = False,
) -> Review:
    """Record that a plan is approved, rejected or withdrawn.

    An approval ends the approvals of the plans that it `supersedes`. Raise `ConflictError` if the
    plan's record or the present state does not allow the decision.
    """
    if decision != "approved" and not comment.strip():
        raise InputError(f"say in the comment why the plan is {decision}")
    if decision != "approved" and (supersedes or override):
        raise InputError("only an approval supersedes other plans, or overrides a check")
    found = StoredPlan.of(database, id)
    named = [StoredPlan.of(database, other) for other in supersedes]
    if strangers := [p.id for p in named if p.version.key != found.version.key or p.id == found.id]:
        raise InputError(f"plan {strangers[0]} is not another plan of {found.version.model}")

    def work(transaction: Transaction, plan: Judged, now: int) -> Review:
        _require_undecided(plan, decision, by)
        said = _entry(plan, by, comment)
        if decision != "approved":
            return _end(transaction, plan, decision, said)
        if second_person and (refusal := second_person_refusal(database, found, by)):
            raise ConflictError(refusal)
        said["overrides"] = _overrides(plan, override)
        ended = _superseded(transaction.run, plan, named)
        for other in ended:
            entry = _entry(other, by, comment) | {"superseded_by": found.id}
            _end(transaction, other, "superseded", entry)
        said["supersedes"] = [other.found.id for other in ended]
        return reviews.add(transaction, found.id, decision, said)

    review = under_lock(database, found, work, checks=decision == "approved")
    refreshing.refresh_if_small(database, found.version.model)
    return review


def under_lock(
    database: Database,
    found: StoredPlan,
    work: Callable[[Transaction, Judged, int], T],
    checks: bool,
) -> T:
    """Do some work on a plan while nothing else can change its model or any of its plans' records.

    `work` is also given the database's time. If it `checks` the plan, that is done beforehand too,
    so that the lock is held long only if the model changes meanwhile.
    """
    if checks:
        Judged.of(database, found).status()

    def locked(transaction: Transaction) -> T:
        version, now, _ = states.lock(transaction, found.version.key)
        if not transaction.run("find_job", id=found.id):
            raise NotFoundError(f"plan {found.id} has been deleted")
        history = History.of(transaction.run, found.id)
        return work(transaction, Judged(database, found, version, history), now)

    return database.atomically(locked)


def rivals(read: Reader, plan: Judged) -> Iterator[Rival]:
    """Yield the unfinished approved plans that share failures, switches or areas with a plan."""
    database, now = plan.database, plan.now
    for id in reviews.unfinished(read, now.key) if plan.found.plan.steps else ():
        if id != plan.found.id:
            other = Judged(database, StoredPlan.of(database, id), now, History.of(read, id))
            if overlap := _overlap(plan, other):
                yield Rival(other, overlap)


def second_person_refusal(database: Database, found: StoredPlan, by: str) -> str | None:
    """Return why the user `by` is not a second person for a plan, or None if they are."""
    authors = _authors(database, found)
    if by.casefold() in {author.casefold() for author in authors if author}:
        what = "asked for this plan" if authors[0] == by else "asked for or wrote these steps"
        return f"you {what}, so a second person must approve it"
    if None in authors:
        return (
            "a second person must approve, and a plan from the command line has no known first "
            "author: ask for it again on the dashboard or through its API"
        )
    return None


def _authors(database: Database, found: StoredPlan) -> list[str | None]:
    """Return who asked for a plan or for one that it was edited from, or saved the same steps."""
    job, authors = found.job, [found.job.by]
    with suppress(NotFoundError):  # an earlier plan may have been pruned
        while earlier := job.asks().based_on:
            authors.append((job := jobs.find(database, earlier)).by)
    if found.plan.algorithm == EDITED:
        switched = [step.component for step in found.plan.steps]
        editors = database.read("list_editors", key=found.version.key, switched=switched)
        authors += (row["by"] for row in editors)
    return authors


def _entry(plan: Judged, by: str, comment: str) -> dict[str, object]:
    steps = [str(step) for step in plan.found.plan.steps]
    return {"by": by, "comment": comment.strip(), "steps": steps, "checked_on": plan.now.number}


def _end(
    transaction: Transaction, plan: Judged, decision: Decision, said: dict[str, object]
) -> Review:
    """Record a decision that ends a plan, without losing what its first steps have begun.

    Once a step has been instructed, the failures that the plan assumes are real, so they are
    reported. An instruction without an outcome is noted, so that other plans are warned of it.
    """
    if log := plan.history.log:
        rows = [{"id": id, "state": "failed"} for id in plan.comparison.unreported]
        report_rows(transaction, plan.now.key, rows, str(said["by"]), f"plan {plan.found.id}")
        if log[-1].status == "instructed" and log[-1].step > plan.comparison.in_place:
            said = said | {"unanswered": log[-1].component}
    return reviews.add(transaction, plan.found.id, decision, said)


def _require_undecided(plan: Judged, decision: Decision, by: str) -> None:
    """Raise `ConflictError` unless a plan's record leaves room for a decision."""
    earlier = plan.history.reviews
    if decision == "withdrawn" and plan.state in (*UNFINISHED, "expired"):
        return
    if decision == "withdrawn" and not (earlier and earlier[-1].decision != "approved"):
        raise ConflictError(f"the plan is {plan.state}, so it has no approval to withdraw")
    if earlier and (last := earlier[-1]).by == by and last.decision == decision:
        raise ConflictError(
            f"you have already {decision} this plan, as recorded at {moment(last.at)}"
        )
    if earlier:
        raise ConflictError(f"{earlier[-1].by} has already {earlier[-1].decision} this plan")


def _overrides(plan: Judged, override: bool) -> list[str]:
    """Return the findings that an approval accepts. Raise `ConflictError` if it may not."""
    causes = plan.causes()
    fails = "is stale, and fails its check" if plan.comparison.stale else "fails its check"
    if binding := [cause for cause in causes if cause.binding]:
        raise ConflictError(f"stop: the plan {fails}, as {binding[0]}. Plan again")
    if causes and not override:
        raise ConflictError(
            f"stop: the plan {fails}, as {causes[0]}. Plan again, or approve it with an override"
        )
    return [cause.message for cause in causes]


def _superseded(read: Reader, plan: Judged, named: Sequence[StoredPlan]) -> list[Judged]:
    """Return the plans that an approval ends. Raise `ConflictError` if a rival is not named."""
    ended = {p.id: Judged(plan.database, p, plan.now, History.of(read, p.id)) for p in named}
    for rival in rivals(read, plan):
        if rival.id not in ended and not rival.is_in_place:
            raise ConflictError(
                f"plan {rival.id} is {rival.judged.state} and has not ended, and {rival.overlap}: "
                "name it as a plan that this one supersedes, or have it finished or withdrawn"
            )
        ended[rival.id] = rival.judged
    return [other for other in ended.values() if other.state in UNFINISHED]


def _overlap(plan: Judged, other: Judged) -> str | None:
    database, now, named = plan.database, plan.now, (plan.found.named, other.found.named)
    ours, theirs = ({s.island for s in models.named(database.read, now, ids)} for ids in named)
    if ours.isdisjoint(theirs):
        return None
    if (graph := networks.around(database, now, [*named[0], *named[1]])) is None:
        return "both switch in the same connected model"
    network = graph.network(database, now)
    return plan.extent(network).shared_with(other.extent(network))
