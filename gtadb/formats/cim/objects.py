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
# Results would be wrong if the target of one of these references were missing.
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


class CimObject:
    """One CIM object, with the values and references that all the profiles give it.

    A property is looked up by its own name without its class, as in `r` or `Terminal`.
    """

    __slots__ = ("kind", "mrid", "references", "referrers", "values")

    def __init__(self, mrid: str) -> None:
        self.mrid, self.kind = mrid, ""  # the class is empty until a file defines the object
        self.values: dict[str, str | tuple[str, str]] = {}  # a pair, if profiles disagree
        self.references: list[tuple[str, CimObject]] = []
        self.referrers: dict[str, list[CimObject]] = {}  # grouped by their class

    def __str__(self) -> str:
        return f"{self.kind}.{self.name or self.mrid}"

    @property
    def name(self) -> str:
        return " ".join(self.label("name").split())

    def label(self, key: str) -> str:
        """Return a descriptive value. If profiles disagree on it, the first is used."""
        value = self.values.get(key, "")
        return value if isinstance(value, str) else value[0]

    def classify(self, kind: str) -> None:
        """Set the object's class to `kind`, if that is more specific than its present class."""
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
        """Return two properties as one complex number, in which a missing part is zero."""
        return complex(self.number(real, 0.0), self.number(imaginary, 0.0))

    def flag(self, key: str, default: bool) -> bool:
        if key not in self.values:
            return default
        if (word := self.text(key).lower()) not in _FLAGS:
            raise InputError(f"{self} has {key} '{word:.30}'; write true or false")
        return _FLAGS[word]

    def reference(self, key: str) -> CimObject | None:
        """Return the object that the property `key` refers to, or None."""
        return self._only(key, [obj for name, obj in self.references if name == key])

    def required(self, key: str) -> CimObject:
        """Return the object that the property `key` refers to, or raise `InputError`."""
        if not (found := self.reference(key)):
            raise InputError(f"{self} has no {key}; give it one, or the profile that has it")
        return found

    def related(self, *kinds: str) -> list[CimObject]:
        """Return the objects of these classes that this one refers to, or that refer to it."""
        found = [obj for _, obj in self.references if obj.kind in kinds]
        for kind in kinds:
            found += self.referrers.get(kind, ())
        return list(dict.fromkeys(found))

    def one(self, *kinds: str) -> CimObject | None:
        """Return the only related object of these classes, or None. Several are an error."""
        return self._only(kinds[0], self.related(*kinds))

    def _only(self, what: str, found: list[CimObject]) -> CimObject | None:
        if len(found) > 1:
            raise InputError(
                f"{self} has more than one {what}; give the profiles of one model at one time"
            )
        return found[0] if found else None


class CimObjects:
    """All the objects of a model, in the order in which the files first mention them."""

    def __init__(self) -> None:
        self._by_key: dict[str, CimObject] = {}
        self._by_kind: dict[str, list[CimObject]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._by_key)

    def at(self, address: str) -> CimObject:
        """Return the object at `_x`, `#_x`, `file#_x` or `urn:uuid:x`, creating it if it is new."""
        mrid = address.strip().rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")
        # Letter case means nothing in a UUID, but it may in another kind of id.
        key = mrid.lower() if len(mrid) == 36 and mrid.count("-") == 4 else mrid
        if key not in self._by_key:
            self._by_key[key] = CimObject(mrid)
        return self._by_key[key]

    def of(self, *kinds: str) -> Iterator[CimObject]:
        for kind in kinds:
            yield from self._by_kind.get(kind, ())

    def counts(self) -> dict[str, int]:
        return {kind: len(objects) for kind, objects in self._by_kind.items()}

    def join(self, report: Report) -> None:
        """Index the objects by class and each reference at its target, once all files are read.

        A reference to a missing object raises `InputError` if results depend on it, and is
        otherwise dropped.
        """
        dangling = []
        for obj in self._by_key.values():
            if obj.kind:
                self._by_kind[obj.kind].append(obj)
            references = dict.fromkeys(obj.references)
            obj.references = [reference for reference in references if reference[1].kind]
            for key, target in references:
                if target.kind:
                    if key in _NAMED_FOR_THEIR_CLASS and target.kind != key:
                        raise InputError(f"the {key} of {obj} is {target}; correct it")
                    target.referrers.setdefault(obj.kind, []).append(obj)
                elif key in _ESSENTIAL and _affects_flow(obj):
                    dangling.append(f"{key} {target.mrid} of {obj}")
                elif obj.kind != "FullModel":
                    stray = f"{key} of {obj.kind}"
                    report.warn("references to objects in none of the files are ignored", stray)
        if dangling:
            raise InputError(
                f"references to objects in none of the files ({counted(dangling)}); "
                "give all the profiles, and the boundary set"
            )


def _affects_flow(obj: CimObject) -> bool:
    """Return whether the object can change a flow, as a meter, solved value or limit cannot."""
    is_read = obj.kind in classes.READ or obj.kind in _BREADTH or "TapChanger" in obj.kind
    return is_read and not obj.kind.startswith(("Sv", "OperationalLimitSet"))


@contextmanager
def checked_arithmetic(obj: CimObject) -> Iterator[None]:
    """Raise `InputError` if an object's unrealistic data cause a singular matrix or an overflow."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError(f"{obj} has data that give no usable impedance; correct them") from None


def in_order(objects: Iterable[CimObject], key: str = "sequenceNumber") -> Sequence[CimObject]:
    return sorted(objects, key=lambda obj: obj.number(key, 0.0))


def _as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
