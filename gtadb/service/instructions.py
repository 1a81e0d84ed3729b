"""Finds the instructions that a crew may still hold, although their plan has ended."""

from __future__ import annotations

from collections.abc import Iterator

from gtadb.store import layers, models, reviews, states, step_log
from gtadb.store.database import Reader
from gtadb.store.models import Version
from gtadb.store.step_log import LoggedStep


def unanswered(read: Reader, now: Version) -> Iterator[LoggedStep]:
    """Yield each instruction that had no outcome when its plan was withdrawn or superseded.

    It is answered once the position of its device has been reported since then, even as unchanged.
    """
    if not (endings := reviews.with_unanswered(read, now.key)):
        return
    keys = {str(review.unanswered).casefold() for review in endings}
    known = states.read(read, now, layers.of_graph(read, now), keys)
    present = {each.record({}).id.casefold() for each in models.named(read, now, keys)}
    for review in endings:
        key = str(review.unanswered).casefold()
        reported = known[key].reported if key in known else None
        is_answered = reported and max(reported.moved_at, reported.locked_at) >= review.at
        if key in present and not is_answered and read("find_job", id=review.id):
            yield step_log.of_plans(read, [review.id])[review.id][-1]


def in_words(entry: LoggedStep) -> str:
    return (
        f"a crew may still hold the order to {entry.action} {entry.component}, which was step "
        f"{entry.step} of plan {entry.plan}: recall it, and report the position"
    )
