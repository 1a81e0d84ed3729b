"""The overlays and present states of a stored model, which are kept when it is imported again.

This is a stored format, so a new field needs a default.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.prose import moment, some, state_in_words
from gtadb.model.scenario import Scenario

LONGEST_REASON = 500  # characters of the reason for a tag
NOT_TAGS = "NO TAGS ARE PLACED"  # in each warning of tags that were given but do not bind
IDLE_TAG = "A TAG NO LONGER PROTECTS"  # in each warning of a tag that an import has undone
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
        if self.latest < time:
            return None
        state = replace(self, at_neutral=None, locked_at=0) if self.locked_at < time else self
        if self.seen_at < time:
            state = replace(state, failed=self.usually_failed, seen_at=0)
        return replace(state, on=None, moved_at=0) if self.moved_at < time else state

    def over(self, usual: Component | None) -> Present:
        """Return the same report over a component in its usual state, or over none."""
        if usual is None:
            return replace(self, gone=True)
        is_only_a_lock = self.locked_at and not self.seen_at
        return replace(
            self,
            failed=usual.failed if is_only_a_lock else self.failed,
            at_neutral=self.at_neutral if has_tap_control(usual) else None,
            usually_on=usual.on,
            usually_failed=usual.failed,
            gone=False,
        )

    def applied_to(self, component: Component) -> Component:
        """Return a component in this state, with its normal position kept beside it."""
        normal = component.is_normally_on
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
    def latest(self) -> int:
        """The time of its latest report of any kind."""
        return max(self.seen_at, self.locked_at)

    @property
    def matters(self) -> bool:
        """Whether the report changes the model."""
        moved = self.on not in (None, self.usually_on) or bool(self.at_neutral)
        return not self.gone and (moved or self.failed != self.usually_failed)

    def to_dict(self) -> dict[str, str]:
        usually = "gone" if self.gone else state_in_words(self.usually_on, self.usually_failed)
        state = state_in_words(self.is_on, self.failed) + ", locked" * bool(self.at_neutral)
        return {"id": self.id, "state": state, "usually": usually}


@dataclass(frozen=True, slots=True)
class Layers:
    """All that users have added to a stored model's base: overlays and present states."""

    overlays: tuple[Overlay, ...] = ()
    states: tuple[Present, ...] = ()
    tagged: tuple[str, ...] = ()  # the ids that have tags, which are stored apart from the layers

    @property
    def names(self) -> list[str]:
        """The names of the overlays' files, without repeats."""
        return list(dict.fromkeys(overlay.name for overlay in self.overlays))

    @property
    def lost_in_a_file(self) -> list[str]:
        """The warnings, if any are needed, that an exported file lacks present states and tags."""
        lost = {
            "present states are written as if they were the usual ones": [
                state.id for state in self.states if state.matters
            ],
            "a file has no tags unless it is a model as JSON, so give them with --states": [
                *self.tagged
            ],
        }
        return [f"{problem}: {some(ids)}" for problem, ids in lost.items() if ids]


def concerns_tags(warning: str) -> bool:
    """Return whether a warning of a model says that a tag does not bind, so it must be seen."""
    return NOT_TAGS in warning or IDLE_TAG in warning


def has_tap_control(component: Component) -> bool:
    """Return whether a component is a regulator that can be locked."""
    return isinstance(data := component.electrical, Branch) and data.regulator is not None


def makes_work_zone(component: Component, reason: str) -> bool:
    """Return whether a tag on a component makes a work zone, or only keeps a switch as it is."""
    alone = Network([replace(component, tag=reason, needs_all=(), needs_any=())])
    return bool(Scenario.of(alone).work)


def checked_reason(text: str) -> str:
    """Return the reason for a tag on one line, or raise `InputError` if it cannot be one."""
    # A character that cannot be shown is no cause to refuse a tag, and must not reach a terminal.
    reason = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if not 0 < len(reason) <= LONGEST_REASON:
        raise InputError(f"the reason for a tag has 1 to {LONGEST_REASON} characters")
    return reason


def with_tag(component: Component, reason: str) -> Component:
    """Return a component with one more tag. The reasons for several tags are joined."""
    gap = _BETWEEN_REASONS
    if gap + reason + gap in gap + component.tag + gap:
        return component
    return replace(component, tag=gap.join(filter(None, (component.tag, reason))))


def reasons_in(tag: str) -> list[str]:
    """Return the reasons that `with_tag` has joined."""
    return [reason for reason in tag.split(_BETWEEN_REASONS) if reason.strip()]


def is_unusual(c: Component) -> bool:
    """Return whether a component has a present state: it is moved, failed, locked or tagged."""
    return c.normally_on is not None or c.failed or c.at_neutral or bool(c.tag)


def in_normal_state(network: Network) -> Network:
    """Return the network with no present state at all. That may be the network itself."""
    if not any(map(is_unusual, network)):
        return network
    components = (
        replace(c, failed=False, normally_on=None, at_neutral=False, tag="") if is_unusual(c) else c
        for c in network.normal
    )
    return Network(components, network.nodes, network.warnings)


def with_states(network: Network, states: Iterable[Present]) -> tuple[Network, tuple[Present, ...]]:
    """Apply reported states to a network.

    Return the changed network, and the reports brought up to date with the usual states that they
    replace in this network.
    """
    components, found, gone = {c.id.casefold(): c for c in network}, [], []
    for state in states:
        found.append(now := state.over(usual := components.get(state.id.casefold())))
        if usual:
            components[state.id.casefold()] = now.applied_to(usual)
        else:
            gone.append(state.id)
    if not found:
        return network, ()
    warnings = (*network.warnings, *[f"{_GONE}: {some(gone)}"] * bool(gone))
    return Network(components.values(), network.nodes, warnings), tuple(found)


def without_states(network: Network, states: Iterable[Present]) -> Network:
    """Return the network with each reported component back in its usual state."""
    usual = {state.id.casefold(): state for state in states}
    if not usual:
        return network
    components = (
        replace(c, on=was.usually_on, failed=was.usually_failed, normally_on=None, at_neutral=False)
        if (was := usual.get(c.id.casefold()))
        else c
        for c in network
    )
    warnings = (warning for warning in network.warnings if not warning.startswith(_GONE))
    return Network(components, network.nodes, warnings)
