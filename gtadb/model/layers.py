"""What users lay over a stored model, kept so that it outlives a new import of its base.

This is a stored format: a field may be added with a default.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from gtadb.model.network import Network
from gtadb.model.prose import some, state_in_words

_GONE = "some of the present states do nothing, as their components have gone"


@dataclass(frozen=True, slots=True)
class Overlay:
    """A table as it was read. A file with several tables has one of these for each."""

    name: str  # of the file
    delimiter: str
    columns: tuple[str, ...]
    rows: tuple[tuple[int, dict[str, str]], ...]  # each with its number


@dataclass(frozen=True, slots=True)
class Present:
    """How a component was last reported to be, and how it is without that report."""

    id: str
    on: bool | None  # none if only its failure was reported
    failed: bool
    usually_on: bool
    usually_failed: bool
    gone: bool = False  # the model has no such component now

    @property
    def matters(self) -> bool:
        """Whether it changes the model."""
        moved = self.on not in (None, self.usually_on)
        return not self.gone and (moved or self.failed != self.usually_failed)

    def to_dict(self) -> dict[str, str]:
        on = self.usually_on if self.on is None else self.on
        usually = "gone" if self.gone else state_in_words(self.usually_on, self.usually_failed)
        return {"id": self.id, "state": state_in_words(on, self.failed), "usually": usually}


@dataclass(frozen=True, slots=True)
class Layers:
    overlays: tuple[Overlay, ...] = ()
    states: tuple[Present, ...] = ()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(overlay.name for overlay in self.overlays))

    @property
    def lost_in_a_file(self) -> list[str]:
        """A warning, if need be: a file cannot tell today's states from the usual ones."""
        ids = some([state.id for state in self.states if state.matters])
        return [f"present states are written as if they were the usual ones: {ids}"] if ids else []


def with_states(network: Network, states: Iterable[Present]) -> tuple[Network, tuple[Present, ...]]:
    """The network as reported, and the reports with what they cover in this network."""
    components, found, gone = {c.id.casefold(): c for c in network}, [], []
    for state in states:
        if usual := components.get(state.id.casefold()):
            on = usual.on if state.on is None else state.on
            components[state.id.casefold()] = replace(usual, on=on, failed=state.failed)
            found.append(Present(state.id, state.on, state.failed, usual.on, usual.failed))
        else:
            found.append(replace(state, gone=True))
            gone.append(state.id)
    if not found:
        return network, ()
    warnings = (*network.warnings, *[f"{_GONE}: {some(gone)}"] * bool(gone))
    return Network(components.values(), network.nodes, warnings), tuple(found)


def without_states(network: Network, states: Iterable[Present]) -> Network:
    usual = {s.id.casefold(): {"on": s.usually_on, "failed": s.usually_failed} for s in states}
    if not usual:
        return network
    components = (
        replace(c, on=was["on"], failed=was["failed"]) if (was := usual.get(c.id.casefold())) else c
        for c in network
    )
    warnings = (warning for warning in network.warnings if not warning.startswith(_GONE))
    return Network(components, network.nodes, warnings)
