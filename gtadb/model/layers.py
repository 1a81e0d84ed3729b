"""The overlays and present states of a stored model, which are kept when it is imported again.

This is a stored format, so a new field needs a default.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.prose import moment, some, state_in_words

LONGEST_REASON = 500  # characters of the reason for a tag
NOT_TAGS = "NO TAGS ARE PLACED"  # in each warning of tags that were given but do not bind
LOCKS = ("locked", "unlocked")
EventState = Literal["on", "off", "failed", "locked", "unlocked", "usual"]

_BETWEEN_REASONS = "; "
_GONE = "some of the present states do nothing, as their components have gone"
_MOST_AHEAD_MS = 60_000  # by which another system's clock may lead the database's


@dataclass(frozen=True, slots=True)
class Overlay:
    """An overlay table as it was read. A file with several tables gives one overlay for each."""

    name: str  # of the file
    delimiter: str
    columns: tuple[str, ...]
    rows: tuple[tuple[int, dict[str, str]], ...]  # each row's number and cells


class Event(NamedTuple):
    """The report that a component took a state. The state `usual` withdraws its earlier reports."""

    id: str
    state: EventState
    time: int = 0  # milliseconds since 1970, or 0 for the time of its report
    source: str = ""
    author: str = ""

    @staticmethod
    def check_time(time: int, now: int) -> None:
        """Refuse a time in the future, which would overrule every true report until then."""
        if time > now + _MOST_AHEAD_MS:
            raise InputError(f"{moment(time)} is in the future; check the clock and the time zone")


@dataclass(frozen=True, slots=True)
class Present:
    """The state that was last reported for a component, and its usual state without that report."""

    id: str
    on: bool | None  # None if only a failure was reported
    failed: bool
    usually_on: bool
    usually_failed: bool
    gone: bool = False  # whether the component has been removed from the model
    moved_at: int = 0  # the time of the latest report of its position
    seen_at: int = 0  # the time of the latest report of its position or its failure
    at_neutral: bool | None = None  # whether it is a locked regulator, or None if that is not known
    locked_at: int = 0  # the time of the latest report that it is locked or unlocked

    @classmethod
    def unreported(cls, usual: Component) -> Present:
        """Return the state of a component of which nothing has been reported yet."""
        return cls(usual.id, None, usual.failed, usual.on, usual.failed)

    def after(self, event: Event) -> Present:
        """Return the state once an event is known, whether it is the latest event or not.

        The latest position stands, and the latest event of all decides whether the component has
        failed. If a failure and a position have the same time, both stand. A regulator's lock is
        independent of both.
        """
        if event.state in LOCKS:
            locked = replace(self, at_neutral=event.state == "locked", locked_at=event.time)
            return locked if event.time >= self.locked_at else self
        state, time, failed = self, event.time, event.state == "failed"
        if not failed and time >= state.moved_at:
            state = replace(state, on=event.state == "on", moved_at=time)
        if time > state.seen_at or (time == state.seen_at and failed):
            state = replace(state, failed=failed, seen_at=time)
        return state

    def since(self, time: int) -> Present | None:
        """Return the state without what was reported before a time, or None if nothing is left."""
        if self.seen_at < time:
            return None
        return replace(self, on=None, moved_at=0) if self.moved_at < time else self

    def over(self, usual: Component | None) -> Present:
        """Return the same report over a component in its usual state, or over none."""
        if usual is None:
            return replace(self, gone=True)
        return replace(self, usually_on=usual.on, usually_failed=usual.failed, gone=False)

    def applied_to(self, component: Component) -> Component:
        """Return a component in this state, with its normal position kept beside it."""
        normal = component.on if component.normally_on is None else component.normally_on
        return replace(
            component,
            on=self.is_on,
            failed=self.failed,
            normally_on=None if self.is_on == normal else normal,
            at_neutral=component.at_neutral if self.at_neutral is None else self.at_neutral,
        )

    @property
    def is_on(self) -> bool:
        """Whether the component is on: as reported, or else as usual."""
        return self.usually_on if self.on is None else self.on

    @property
    def matters(self) -> bool:
        """Whether the report changes the model."""
        moved = self.on not in (None, self.usually_on)
        return not self.gone and (moved or self.failed != self.usually_failed)

    def to_dict(self) -> dict[str, str]:
        usually = "gone" if self.gone else state_in_words(self.usually_on, self.usually_failed)
        return {"id": self.id, "state": state_in_words(self.is_on, self.failed), "usually": usually}


@dataclass(frozen=True, slots=True)
class Layers:
    """All that users have added to a stored model's base: overlays and present states."""

    overlays: tuple[Overlay, ...] = ()
    states: tuple[Present, ...] = ()

    @property
    def names(self) -> list[str]:
        """The names of the overlays' files, without repeats."""
        return list(dict.fromkeys(overlay.name for overlay in self.overlays))

    @property
    def lost_in_a_file(self) -> list[str]:
        """The warning, if one is needed, that an exported file shows present states as usual."""
        ids = some([state.id for state in self.states if state.matters])
        return [f"present states are written as if they were the usual ones: {ids}"] if ids else []


def checked_reason(text: str) -> str:
    """Return the reason for a tag on one line, or raise `InputError` if it cannot be one."""
    reason = " ".join(text.split())
    if not 0 < len(reason) <= LONGEST_REASON or not reason.isprintable():
        raise InputError(f"the reason for a tag has 1 to {LONGEST_REASON} printable characters")
    return reason


def with_tag(component: Component, reason: str) -> Component:
    """Return a component with one more tag. The reasons for several tags are joined."""
    gap = _BETWEEN_REASONS
    if gap + reason + gap in gap + component.tag + gap:
        return component
    return replace(component, tag=gap.join(filter(None, (component.tag, reason))))


def with_states(network: Network, states: Iterable[Present]) -> tuple[Network, tuple[Present, ...]]:
    """Apply reported states to a network.

    Return the changed network, and the reports brought up to date with the usual states that they
    replace in this network.
    """
    components, found, gone = {c.id.casefold(): c for c in network}, [], []
    for state in states:
        found.append(now := state.over(usual := components.get(state.id.casefold())))
        if usual:
            components[state.id.casefold()] = replace(usual, on=now.is_on, failed=now.failed)
        else:
            gone.append(state.id)
    if not found:
        return network, ()
    warnings = (*network.warnings, *[f"{_GONE}: {some(gone)}"] * bool(gone))
    return Network(components.values(), network.nodes, warnings), tuple(found)


def without_states(network: Network, states: Iterable[Present]) -> Network:
    """Return the network with each reported component back in its usual state."""
    usual = {s.id.casefold(): {"on": s.usually_on, "failed": s.usually_failed} for s in states}
    if not usual:
        return network
    components = (
        replace(c, on=was["on"], failed=was["failed"]) if (was := usual.get(c.id.casefold())) else c
        for c in network
    )
    warnings = (warning for warning in network.warnings if not warning.startswith(_GONE))
    return Network(components, network.nodes, warnings)
