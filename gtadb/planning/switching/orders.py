"""What a user's steps mean in a network: which component, and which way it is turned."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from gtadb.model.audit import MOST_STEPS
from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.planning.rules.actions import action

_SYNONYMS = {
    "opened": "open",
    "closed": "close",
    "started": "start",
    "stopped": "stop",
    "locked": "lock",
    "lock at neutral": "lock",
}


class Order(NamedTuple):
    position: int
    on: bool | None  # none for a regulator's lock
    stage: int | None


def orders(network: Network, steps: Iterable[Step | tuple[str, str]]) -> list[Order]:
    found = []
    given = list(islice(steps, MOST_STEPS + 1))
    if len(given) > MOST_STEPS:
        raise InputError(f"there are more than {MOST_STEPS:,} steps, the most that are checked")
    for number, step in enumerate(given, 1):
        try:
            found.append(_order(network, step))
        except InputError as error:
            raise InputError(f"step {number}: {error}") from None
    return found


def _order(network: Network, step: object) -> Order:
    match step:
        case Step():
            name, words, stage = step.component, [step.action, step.state or ""], step.stage
        case (str(word), str(name)):
            words, stage = [word], None
        case _:
            raise InputError(f"{step!r} is neither a Step nor a pair of action and id")
    position = network.position(name)
    component = network.components[position]
    meant = {_meaning(component, word) for word in words if word.strip()}
    if not meant:
        raise InputError(f"{component.id} has no action or state")
    if len(meant) > 1:
        raise InputError(f"'{words[0]}' and '{words[1]}' disagree for {component.id}: give one")
    return Order(position, meant.pop(), stage)


def _meaning(component: Component, given: str) -> bool | None:
    """To open a switch is to turn it off, and to open a valve is to turn it on."""
    word = " ".join(given.lower().split())
    word = _SYNONYMS.get(word, word)
    meanings: dict[str, bool | None] = {action(component, on): on for on in (True, False)}
    if meanings.get("open") is False:
        meanings["close"] = True
    if component.is_source:
        meanings |= {"start": True, "stop": False}
    if isinstance(component.electrical, Branch) and component.electrical.regulator:
        meanings["lock"] = None
    meanings |= {"on": True, "off": False}
    if word not in meanings:
        choices = ", ".join(meanings)
        raise InputError(f"'{given}' does not apply to {component.id}: write one of {choices}")
    return meanings[word]
