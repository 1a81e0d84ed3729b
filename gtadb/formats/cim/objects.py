"""The objects of a CIM model, merged by mRID over its profiles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from gtadb.formats.cim import classes
from gtadb.formats.tables.report import Report, counted
from gtadb.model.errors import InputError

# A profile may describe an object under a class that it inherits from. The broadest come first.
_BROAD = (
    "", "Description", "IdentifiedObject", "PowerSystemResource", "Equipment",
    "ConductingEquipment", "ACDCTerminal", "Conductor", "RegulatingCondEq", "RotatingMachine",
    "ShuntCompensator", "TapChanger", "RegulatingControl", "EnergyConsumer", "Switch",
    "ProtectedSwitch",
)  # fmt: skip
_BREADTH = {kind: len(_BROAD) - rank for rank, kind in enumerate(_BROAD)}
# Without the object at the far end of one of these, results would be wrong.
_ESSENTIAL = {
    "ACLineSegment", "BaseVoltage", "ConductingEquipment", "ConnectivityNode", "EnergisedEnd",
    "EnergyConsumer", "FromTransformerEnd", "GroundedEnds", "LoadResponse", "PerLengthImpedance",
    "PhaseImpedance", "PowerElectronicsConnection", "PowerTransformer", "RatioTapChangerTable",
    "RegulatingControl", "ShuntCompensator", "Switch", "TapChangerControl", "Terminal",
    "ToTransformerEnd", "TopologicalNode", "TransformerEnd", "TransformerTank",
    "TransformerTankInfo", "WireInfo", "WireSpacingInfo", "RatioTapChanger", "PhaseTapChanger",
    "StarImpedance",
}  # fmt: skip
_NAMED_FOR_THEIR_CLASS = {"Terminal", "ConnectivityNode", "TopologicalNode", "BaseVoltage"}
_HUGE = 1e50  # so that no product or quotient of a few numbers overflows
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class Thing:
    """One object. A property is known by its own name, without its class: `r`, `Terminal`."""

    __slots__ = ("kind", "links", "mrid", "referrers", "values")

    def __init__(self, mrid: str) -> None:
        self.mrid, self.kind = mrid, ""  # it has no class while it is only referred to
        self.values: dict[str, str | tuple[str, str]] = {}  # a pair, if profiles disagree
        self.links: list[tuple[str, Thing]] = []
        self.referrers: dict[str, list[Thing]] = {}  # by their class

    def __str__(self) -> str:
        return f"{self.kind}.{self.name or self.mrid}"

    @property
    def name(self) -> str:
        return " ".join(self.label("name").split())

    def label(self, key: str) -> str:
        """A text on which profiles may differ without harm."""
        value = self.values.get(key, "")
        return value if isinstance(value, str) else value[0]

    def classify(self, kind: str) -> None:
        if _BREADTH.get(kind, 0) < _BREADTH.get(self.kind, 0):
            self.kind = kind

    def set(self, key: str, value: str) -> None:
        old = self.values.setdefault(key, value)
        if isinstance(old, str) and old != value and _as_number(old) != _as_number(value):
            self.values[key] = (old, value)

    def has(self, key: str) -> bool:
        return key in self.values

    def text(self, key: str, default: str = "") -> str:
        value = self.values.get(key, default)
        if isinstance(value, tuple):
            raise InputError(
                f"{self} has two values of {key}, {value[0]:.30} and {value[1]:.30}; "
                "give the profiles of one model at one time"
            )
        return value

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self.values:
            if default is None:
                raise InputError(f"{self} has no {key}; give it one, or the profile that has it")
            return default
        value = _as_number(self.text(key))
        if not abs(value) < _HUGE:
            raise InputError(f"{self} has {key} '{self.text(key):.30}'; write a number, as 1.5")
        return value if abs(value) > 1 / _HUGE else 0.0

    def positive(self, key: str) -> float:
        if (value := self.number(key)) <= 0:
            raise InputError(f"{self} has {key} {value:g}; it must be above zero")
        return value

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0.0), self.number(imaginary, 0.0))

    def flag(self, key: str, default: bool) -> bool:
        if key not in self.values:
            return default
        if (word := self.text(key).lower()) not in _FLAGS:
            raise InputError(f"{self} has {key} '{word:.30}'; write true or false")
        return _FLAGS[word]

    def link(self, key: str) -> Thing | None:
        return self._only(key, [thing for name, thing in self.links if name == key])

    def needed(self, key: str) -> Thing:
        if not (found := self.link(key)):
            raise InputError(f"{self} has no {key}; give it one, or the profile that has it")
        return found

    def related(self, *kinds: str) -> list[Thing]:
        """The objects of these classes that it refers to, or that refer to it."""
        found = [thing for _, thing in self.links if thing.kind in kinds]
        for kind in kinds:
            found += self.referrers.get(kind, ())
        return list(dict.fromkeys(found))

    def one(self, *kinds: str) -> Thing | None:
        return self._only(kinds[0], self.related(*kinds))

    def _only(self, what: str, found: list[Thing]) -> Thing | None:
        if len(found) > 1:
            raise InputError(
                f"{self} has more than one {what}; give the profiles of one model at one time"
            )
        return found[0] if found else None


class Things:
    """All the objects, in the order in which the files first mention them."""

    def __init__(self) -> None:
        self._by_key: dict[str, Thing] = {}
        self._by_kind: dict[str, list[Thing]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._by_key)

    def at(self, address: str) -> Thing:
        """The object that `_x`, `#_x`, `file#_x` or `urn:uuid:x` stands for."""
        mrid = address.strip().rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")
        # Letter case means nothing in a UUID, but it may in another kind of id.
        key = mrid.lower() if len(mrid) == 36 and mrid.count("-") == 4 else mrid
        if key not in self._by_key:
            self._by_key[key] = Thing(mrid)
        return self._by_key[key]

    def of(self, *kinds: str) -> Iterator[Thing]:
        for kind in kinds:
            yield from self._by_kind.get(kind, ())

    def counts(self) -> dict[str, int]:
        return {kind: len(things) for kind, things in self._by_kind.items()}

    def join(self, report: Report) -> None:
        """Once all is read, make each reference known at both its ends."""
        dangling = []
        for thing in self._by_key.values():
            if thing.kind:
                self._by_kind[thing.kind].append(thing)
            links = dict.fromkeys(thing.links)
            thing.links = [link for link in links if link[1].kind]
            for key, target in links:
                if target.kind:
                    if key in _NAMED_FOR_THEIR_CLASS and target.kind != key:
                        raise InputError(f"the {key} of {thing} is {target}; correct it")
                    target.referrers.setdefault(thing.kind, []).append(thing)
                elif key in _ESSENTIAL and _shapes_the_network(thing):
                    dangling.append(f"{key} {target.mrid} of {thing}")
                elif thing.kind != "FullModel":
                    stray = f"{key} of {thing.kind}"
                    report.warn("references to objects in none of the files are ignored", stray)
        if dangling:
            raise InputError(
                f"references to objects in none of the files ({counted(dangling)}); "
                "give all the profiles, and the boundary set"
            )


def _shapes_the_network(thing: Thing) -> bool:
    """A meter, a solved value or a limit on what does not exist changes no flow."""
    is_read = thing.kind in classes.READ or thing.kind in _BREADTH or "TapChanger" in thing.kind
    return is_read and not thing.kind.startswith(("Sv", "OperationalLimitSet"))


@contextmanager
def working_out(thing: Thing) -> Iterator[None]:
    """Data that no real equipment has can make a matrix singular, or overflow."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError(f"{thing} has data that give no usable impedance; correct them") from None


def in_order(things: Iterable[Thing], key: str = "sequenceNumber") -> Sequence[Thing]:
    return sorted(things, key=lambda thing: thing.number(key, 0.0))


def _as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
