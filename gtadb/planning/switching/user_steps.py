"""Reads a user's steps as moves: which component each names, and which way it is turned."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from gtadb.model.audit import MOST_STEPS
from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.situation import Move

_CONFIRM = "confirm open"
_SYNONYMS = {
    "opened": "open",
    "closed": "close",
    "started": "start",
    "stopped": "stop",
    "locked": "lock",
    "lock at neutral": "lock",
    "unlocked": "unlock",
    "close in parallel": "parallel",
}


def moves_of(network: Network, steps: Iterable[Step | tuple[str, str]]) -> list[Move]:
    """Look up each step in the network. An error names the step by its number."""
    found = []
    given = list(islice(steps, MOST_STEPS + 1))
    if len(given) > MOST_STEPS:
        raise InputError(f"there are more than {MOST_STEPS:,} steps, the most that are checked")
    for number, step in enumerate(given, 1):
        try:
            found.append(_move(network, step))
        except InputError as error:
            raise InputError(f"step {number}: {error}") from None
    return found


def _move(network: Network, step: object) -> Move:
    match step:
        case Step():
            name, words, stage = step.component, [step.action, step.state or ""], step.stage
            parallel, tripped = step.parallel, step.tripped
        case (str(word), str(name)):
            words, stage, parallel, tripped = [word], None, False, False
        case _:
            raise InputError(f"{step!r} is neither a Step nor a pair of action and id")
    position = network.position(name)
    component = network.components[position]
    said = {_plain(word): word for word in words if word.strip()}
    meant = {_meaning(component, word) for word in said.values()}
    if not meant:
        raise InputError(f"{component.id} has no action or state")
    if len(meant) > 1:
        raise InputError(f"'{words[0]}' and '{words[1]}' disagree for {component.id}: give one")
    on, parallel = meant.pop(), parallel or "parallel" in said
    tripped = on is False and (tripped or _CONFIRM in said)
    return Move(position, on, stage, parallel, "unlock" in said, tripped)


def _plain(given: str) -> str:
    word = " ".join(given.lower().split())
    return _SYNONYMS.get(word, word)


def _meaning(component: Component, given: str) -> bool | None:
    """Return whether a word turns a component on, or None if it is for a regulator."""
    word = _plain(given).replace(_CONFIRM, "open")
    meanings: dict[str, bool | None] = {action(component, on): on for on in (True, False)}
    if component.is_source and component.is_electric:
        meanings |= {"open": False, "close": True}
    if word == "parallel" and component.is_electric:
        return True
    if component.is_source:
        meanings |= {"start": True, "stop": False}
    if isinstance(component.electrical, Branch) and component.electrical.regulator:
        meanings |= {"lock": None, "unlock": None}
    meanings |= {"on": True, "off": False}
    if word not in meanings:
        choices = ", ".join(meanings)
        raise InputError(f"'{given}' does not apply to {component.id}: write one of {choices}")
    return meanings[word]
