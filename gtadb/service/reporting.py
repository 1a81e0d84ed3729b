"""Applies a report of present states to a stored model (docs/guides/keeping-in-step.md).

A report reads and writes only the components that it names. Each event takes effect by its own
time, so the order in which events arrive does not matter. A report places tags, and removes none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gtadb.formats.present import table_of
from gtadb.formats.states import LONGEST_NOTE, TagRow, ids_in, read_events
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.report import Report
from gtadb.model.difference import Change, Difference
from gtadb.model.errors import InputError
from gtadb.model.layers import LOCKS, Event, Present, makes_work_zone
from gtadb.model.network import Network
from gtadb.model.prose import state_in_words
from gtadb.service import refreshing
from gtadb.service.importing import Update
from gtadb.store import events, layers, models, states, tags
from gtadb.store.database import Database, Transaction
from gtadb.store.events import LoggedEvent
from gtadb.store.models import Version
from gtadb.store.states import State, States
from gtadb.store.tags import StoredTag

MOST_ROWS = 250_000  # since a report is one transaction
_MENDED = (
    "a position ends a failure, so a plan may now turn these on; report any that is still faulty "
    "as failed again"
)


@dataclass(frozen=True, kw_only=True)
class Reporting:
    """Who makes a report, and how its tables are to be read.

    A component that the tables leave out stays as it was last reported. If the tables are the
    `whole` report, such a component goes back to its usual state instead.
    """

    by: str
    source: str  # of the rows that name none
    time: int | None = None  # of the rows that give none; by default, when the report is received
    whole: bool = False
    skip_unknown: bool = False
    dry_run: bool = False
    strict: bool = False  # a feed may have a column such as `tag_name`, for its SCADA points

    def __post_init__(self) -> None:
        if len(self.source) > LONGEST_NOTE:
            raise InputError(f"the name of a source has at most {LONGEST_NOTE} characters")


def report_states(
    database: Database, name: str, tables: Sequence[Table], report: Report, asked: Reporting
) -> Update:
    """Store a report, as a new version if it changes a state or places a tag."""
    if not (named := models.find(database, name)).current:
        raise InputError(f"{named} is not the current version: give the name alone")
    if sum(len(table.rows) for table in tables) > MOST_ROWS:
        raise InputError(f"a report has at most {MOST_ROWS:,} rows: send it in parts")

    def work(transaction: Transaction) -> Update:
        return _Report(transaction, named.key, asked).apply(tables, report)

    update = database.atomically(work)
    if update.stored:
        refreshing.refresh_if_small(database, named.model)
    return update


def report_rows(
    transaction: Transaction, key: str, rows: Sequence[Mapping[str, str]], by: str, source: str
) -> None:
    """Report what a plan has done, within a transaction. The caller then refreshes the graph."""
    if rows:
        asked = Reporting(by=by, source=source, skip_unknown=True)
        _Report(transaction, key, asked).apply([table_of(rows)], Report())


class _Report:
    """One attempt to store a report, which holds the lock on its model."""

    def __init__(self, transaction: Transaction, key: str, asked: Reporting) -> None:
        self._transaction, self._asked = transaction, asked
        self._version, self._now, self._reset = states.lock(transaction, key)
        self._first = layers.of_graph(transaction.run, self._version)

    def apply(self, tables: Sequence[Table], report: Report) -> Update:
        asked, version, run = self._asked, self._version, self._transaction.run
        names = ids_in(tables)
        old = states.read(run, version, self._first) if asked.whole else {}
        listed = [state.id for state in states.reported(old) if not state.gone]
        stored = models.named(run, version, [*names, *listed], or_near=not asked.skip_unknown)
        network = models.outline(stored, {})
        if not asked.whole:
            keys = {name.casefold() for name in (*names, *(c.id for c in network))}
            old = states.read(run, version, self._first, keys)
        old = {c.id.casefold(): State(c.on, c.failed, None) for c in network} | old
        time = self._time(old)
        gone = {state.id.casefold() for state in states.reported(old) if state.gone}
        read, tag_rows, skipped = read_events(tables, network, gone, report, self._now, asked)
        new, log = self._after_events(old, read, time)

        placed = self._new_tags(tag_rows, network)
        changed = _changes(network, old, new)
        changed += (Change(tag.component, "tag", None, tag.reason) for tag in placed)
        before = version.states if version.states is not None else len(self._first.states)
        count = before + sum(bool(s.reported) - bool(old[key].reported) for key, s in new.items())
        if not asked.dry_run:
            version = self._next(count) if changed else self._recount(count)
            states.save(self._transaction, version, new, old, stored)
            tags.place(self._transaction, version.key, version.number, [*placed])
            logged = [replace(event, version=version.number) for event in log]
            for tag, source in placed.items():
                logged.append(events.of_tag(tag, "tagged", source, asked.by, self._now, version))
            events.log(self._transaction, version, logged, _overruling(old, new), self._reset)
        late = tuple(dict.fromkeys(event.component for event in log if event.late))
        if late:
            report.warn("a later state is known already, and stands", *late)
        mended = (
            s.reported for key, s in new.items() if old[key].failed and not (s.failed or s.on)
        )
        if ids := [state.id for state in mended if state]:
            report.warn(_MENDED, *ids)
        facts = version.components, version, report.warnings, self._first.names, count
        changes, recorded = Difference((), (), (*changed,)), bool(new or log) and not asked.dry_run
        return Update(version, self._version, changes, *facts, skipped, late, recorded)

    def _time(self, old: States) -> int:
        """Return the time of the rows that give none. By default, it is later than all known."""
        if self._asked.time is None:
            known = (state.latest for state in states.reported(old))
            return max(self._now, max(known, default=0) + 1, self._reset + 1)
        Event.check_time(self._asked.time, self._now)
        return self._asked.time

    def _new_tags(self, rows: Sequence[TagRow], network: Network) -> dict[StoredTag, str]:
        """Return the tags that the rows add, each with its source.

        A row repeats a tag if it has the same reason, unless it names another author.
        """
        if not rows:
            return {}
        asked, authors, new = self._asked, defaultdict[tuple[str, str], set[str]](set), {}
        for tag in tags.in_force(self._transaction.run, self._version.key):
            authors[tag.component.casefold(), tag.reason].add(tag.by)
        for row in rows:
            known = authors[row.id.casefold(), row.reason]
            if not known or (row.author and row.author not in known):
                known.add(by := row.author or asked.by)
                at = row.time or asked.time or self._now
                zone = makes_work_zone(network[row.id], row.reason)
                tag = StoredTag(component=row.id, reason=row.reason, by=by, at=at, work_zone=zone)
                new[tag] = row.source or asked.source
        return new

    def _after_events(
        self, old: States, read: Sequence[Event], time: int
    ) -> tuple[States, list[LoggedEvent]]:
        """Return the states that the report changes, and the events to log."""
        new = dict[str, State]()
        if self._asked.whole:
            self._reset = max(self._reset, time)
            new = {key: _since(state, time) for key, state in old.items() if state.reported}
        reset = [key for key, state in new.items() if not state.reported]
        timed = [(event.id.casefold(), event._replace(time=event.time or time)) for event in read]
        for key, event in timed:
            state = new.pop(key, old[key])
            new[key] = _after(state, event) if event.time >= self._reset else state
        log = [
            self._logged(Event(known.id, "usual", time), late=False)
            for key in reset
            if (known := old[key].reported) and not new[key].reported
        ]
        for given, (key, event) in zip(read, timed, strict=True):
            known = old[key].reported
            latest = known and (known.locked_at if event.state in LOCKS else known.seen_at)
            late = event.time < max(self._reset, latest or 0)
            is_news = states.without_times(old[key]) != states.without_times(new[key])
            if is_news or late or given.time:
                log.append(self._logged(event, late))
        return {key: state for key, state in new.items() if state[:3] != old[key][:3]}, log

    def _logged(self, event: Event, late: bool) -> LoggedEvent:
        return LoggedEvent(
            component=event.id,
            state=event.state,
            time=event.time,
            source=event.source or self._asked.source,
            author=event.author or self._asked.by,
            by=self._asked.by,
            received=self._now,
            version=self._version.number,
            late=late,
        )

    def _next(self, count: int) -> Version:
        """Store the next version, which has this number of reported states."""
        return states.hand_on(self._transaction, replace(self._version, states=count), self._now)

    def _recount(self, count: int) -> Version:
        """Record the number of reported states in the current version, which stays as it is."""
        if count != self._version.states:
            changes = {"id": self._version.id, "states": count}
            self._transaction.run("save_versions", versions=[changes])
        return self._version


def _after(state: State, event: Event) -> State:
    """Return a component's state after an event."""
    if event.state == "usual":  # its component has gone
        return state._replace(reported=None)
    unreported = Present(event.id, None, state.failed, state.on, state.failed)
    return State.of((state.reported or unreported).after(event))


def _since(state: State, time: int) -> State:
    """Return a component's state without anything that was reported before a time."""
    if not (reported := state.reported):
        return state
    if remaining := reported.since(time):
        return State.of(remaining)
    return State(reported.usually_on, reported.usually_failed, None)


def _overruling(old: States, new: States) -> set[tuple[str, int]]:
    """Return the id and time of each position that replaces another of the same time."""
    pairs = ((old[key], state) for key, state in new.items() if state.on != old[key].on)
    return {
        (now.reported.id, now.reported.moved_at)
        for was, now in pairs
        if was.reported and now.reported and was.reported.moved_at == now.reported.moved_at
    }


def _changes(network: Network, old: States, new: States) -> list[Change]:
    """Return the changes of state, in the model's order."""
    found = []
    for component in network:
        was = old[key := component.id.casefold()]
        if was[:2] != (now := new.get(key, was))[:2]:
            words = state_in_words(was.on, was.failed), state_in_words(now.on, now.failed)
            found.append(Change(component.id, "state", *words))
        if was.at_neutral != now.at_neutral:
            found.append(Change(component.id, "locked", was.at_neutral, now.at_neutral))
    return found
