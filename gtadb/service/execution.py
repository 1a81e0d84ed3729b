"""Records how the steps of an approved plan are carried out (docs/guides/carrying-out.md)."""

from __future__ import annotations

from gtadb.model.errors import ConflictError, NotFoundError
from gtadb.model.prose import count, moment
from gtadb.model.scenario import failed_to_operate
from gtadb.service import refreshing
from gtadb.service.approving import under_lock
from gtadb.service.history import UNFINISHED
from gtadb.service.reporting import report_rows
from gtadb.service.status import Judged
from gtadb.service.stored_plans import StoredPlan
from gtadb.store import events, models, step_log
from gtadb.store.database import Database, Transaction
from gtadb.store.step_log import LoggedStep, StepStatus

_MOST_SKEW_MS = 600_000  # by which the clock of a report may lag behind the database's
_NOT_APPROVED = {
    "waiting": "is not approved",
    "failed": "has ended, as a step failed: plan again from the present state",
    "expired": "was approved for a version that has passed: plan again",
}


def record(
    database: Database, id: str, number: int, status: StepStatus, by: str, comment: str = ""
) -> LoggedStep:
    """Log that a step, counted from 1, is instructed, is done or has failed.

    A done step changes the present state, and a failed one tags its switch and ends the plan. Raise
    `ConflictError` if the plan is not approved, or if the step is out of order or unsafe.
    """
    found = StoredPlan.of(database, id)
    steps, key = found.plan.steps, found.version.key
    if not 1 <= number <= len(steps):
        raise NotFoundError(f"plan {found.id} has {count(len(steps), 'step')}, counted from 1")

    def work(transaction: Transaction, plan: Judged, now: int) -> LoggedStep:
        _require_next(plan, number, status, by)
        _require_safe(plan, number, status)
        step, rows = steps[number - 1], _to_report(plan, number, status)
        report_rows(transaction, key, rows, by, f"plan {found.id}, step {number}")
        version = models.numbered(transaction.run, key) or plan.now
        entry = LoggedStep(
            plan=found.id,
            step=number,
            status=status,
            action=step.action,
            component=step.component,
            state=step.state,
            by=by,
            at=now,
            comment=comment.strip(),
            model=version.model,
            version=version.number,
        )
        is_last = status == "failed" or (status == "done" and number == len(steps))
        step_log.add(transaction, key, entry, is_last)
        return entry

    entry = under_lock(database, found, work, checks=status != "failed")
    refreshing.refresh_if_small(database, found.version.model)
    return entry


def _require_next(plan: Judged, number: int, status: StepStatus, by: str) -> None:
    """Raise `ConflictError` unless this is the next entry in the log of an approved plan."""
    log, is_instruction = plan.history.log, status == "instructed"
    place = 2 * number - is_instruction
    if place <= len(log):
        earlier = log[place - 1]
        who, when = "you" if earlier.by == by else earlier.by, moment(earlier.at)
        raise ConflictError(
            f"step {number} is already recorded as {earlier.status}, by {who} at {when}"
        )
    if (state := plan.state) not in UNFINISHED:
        refusal = f"plan {plan.found.id} {_NOT_APPROVED.get(state, f'is {state}')}"
        is_outcome = place == len(log) + 1 and not is_instruction
        raise ConflictError(refusal + ": report the device's position instead" * is_outcome)
    if place > len(log) + 1:
        awaited = "be done or fail" if len(log) % 2 else "be instructed"
        raise ConflictError(f"that is out of order: step {len(log) // 2 + 1} must {awaited} first")


def _require_safe(plan: Judged, number: int, status: StepStatus) -> None:
    """Raise `ConflictError` if the present state forbids an entry.

    No step is instructed while there is any cause to stop. A step that a crew has taken meanwhile
    is recorded unless it is itself unsafe, and so is one that reports already show as taken.
    """
    if status == "failed" or number <= plan.comparison.in_place:
        return
    causes = plan.causes()
    if status == "instructed" and causes:
        raise ConflictError(f"stop: in the present state, {causes[0]}")
    if own := [c for c in causes if c.step == number or plan.recheck().audit is None]:
        raise ConflictError(
            f"stop: in the present state, {own[0]}. If it has been operated, report its position"
        )
    if status == "done" and _has_moved_back(plan):
        raise ConflictError(
            f"since the instruction, {plan.history.log[-1].component} has been reported to move "
            "and then to move back: record the step as failed, or report the true position first"
        )


def _has_moved_back(plan: Judged) -> bool:
    """Return whether reports showed the instructed step as taken, although it is not in place."""
    entry, read = plan.history.log[-1], plan.database.read
    since = entry.version, entry.at - _MOST_SKEW_MS
    reported = events.states_since(read, plan.now.key, entry.component, *since)
    return plan.found.plan.steps[entry.step - 1].reported_state in reported


def _to_report(plan: Judged, number: int, status: StepStatus) -> list[dict[str, str]]:
    """Return the rows of the report that an entry makes.

    An outcome also reports the failures that the plan assumes, or a later plan could close on to
    them.
    """
    if status == "instructed":
        return []
    step, (in_place, _, failed) = plan.found.plan.steps[number - 1], plan.comparison
    rows = [{"id": id, "state": "failed"} for id in failed]
    if status == "failed":
        reason = failed_to_operate(step.action, number, plan.found.id)
        rows.append({"id": step.component, "tag": reason})
    elif number > in_place:
        rows.append({"id": step.component, "state": step.reported_state})
        known, _ = models.look_up(plan.database, plan.now, [step.component])
        if known[step.component].failed:  # a position alone would end its failure
            rows.append({"id": step.component, "state": "failed"})
    return rows
