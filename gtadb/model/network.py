"""The network, which holds the components of any number of systems and finds them by name."""

from __future__ import annotations

import difflib
import fnmatch
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NewType, TypeVar, cast

from gtadb.model.collector import collector_paused
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.systems import BY_CAPACITY, ELECTRIC_BY_CAPACITY, SystemKind, physics_of

T = TypeVar("T")
Position = NewType("Position", int)
"""The index of a component in its network. A piece cut out of a network is indexed afresh."""

ELECTRIC = "electric"
WATER = "water"
LONGEST_GLOB = 1000
_MOST_COMPARED = 20_000  # the most ids that are searched for a near match


@dataclass(frozen=True, slots=True)
class Node:
    """The nominal voltage, coordinates and elevation of a node, as far as they are known."""

    kv: float | None = None  # nominal, between phases
    x: float | None = None
    y: float | None = None
    elevation: float | None = None  # metres


class Network:
    """An immutable set of components. `network["sw7"]` finds one by its id or its bare name.

    A *bare name* is what follows the first dot of an id, such as `sw7` in `Line.sw7`.
    """

    def __init__(
        self,
        components: Iterable[Component],
        nodes: Mapping[tuple[str, str], Node] | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        components = tuple(components)
        self.electric_systems = electric = frozenset(c.system for c in components if c.is_electric)
        """The systems that carry electricity, with or without electrical data."""
        # Each component is marked, so that a piece cut out of the network is still electric.
        self.components = tuple(
            replace(c, electric=True) if c.system in electric and not c.is_electric else c
            for c in components
        )
        self.nodes = dict(nodes or {})  # by system and name
        self.warnings = tuple(warnings)
        self.state_warnings: tuple[str, ...] = ()
        """Those of the warnings that are about its present state, and not about the model."""
        self._derived: dict[Callable[[Network], Any], Any] = {}
        self._positions: dict[str, Position] = {}
        for position, component in self.numbered():
            if self._positions.setdefault(component.id.casefold(), position) != position:
                raise InputError(f"duplicate id '{component.id}': give each component its own")
        for component in self.components:
            for need in component.needs_all + component.needs_any:
                if need.casefold() not in self._positions:
                    raise InputError(f"{component.id} needs {self._unknown(need)}")

    def __repr__(self) -> str:
        return f"<Network of {len(self)} components: {', '.join(self.systems)}>"

    def __len__(self) -> int:
        return len(self.components)

    def __iter__(self) -> Iterator[Component]:
        return iter(self.components)

    def __getitem__(self, name: str) -> Component:
        return self.components[self.position(name)]

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._positions or name.casefold() in self._bare_names

    def numbered(self) -> Iterator[tuple[Position, Component]]:
        """Iterate over the components, each with its position."""
        return cast("Iterator[tuple[Position, Component]]", enumerate(self.components))

    def ids(self, positions: Iterable[Position]) -> tuple[str, ...]:
        """Return the ids of some components, in the network's order."""
        return tuple(self.components[position].id for position in sorted(positions))

    def labels(self, positions: Iterable[Position]) -> tuple[str, ...]:
        """Return the ids of some components with their names, in the network's order."""
        return tuple(self.components[position].label for position in sorted(positions))

    @property
    def normal(self) -> Network:
        """The same network with each reported component back in its normal position.

        Studies are made of this network, and take the present state from their scenario.
        """
        return self._normal or self

    def as_reported(self, changed: Iterable[Component], warnings: Iterable[str] = ()) -> Network:
        """Return the network with some components in a new present state, and further warnings.

        Where it can, the result shares this network's normal one, and so its prepared solvers.
        """
        components, shares = list(self.components), True
        for component in changed:
            components[position := self.position(component.id)] = component
            usual = self.normal.components[position]
            shares &= component.normally_on is None or usual.operable or usual.is_source
        reported = Network(components, self.nodes, (*self.warnings, *warnings))
        reported.state_warnings = (*self.state_warnings, *reported.warnings[len(self.warnings) :])
        if shares:
            reported._normal = self.normal
        return reported

    @cached_property
    def systems(self) -> tuple[str, ...]:
        """The names of its systems, in the order in which they first appear."""
        return tuple(dict.fromkeys(component.system for component in self))

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of demand in each system that has physical data."""
        return {s: kind.demand_unit for s, kind in self.system_kinds.items() if kind.demand_unit}

    @cached_property
    def system_kinds(self) -> dict[str, SystemKind]:
        """The descriptor of each system, chosen by the data that its components have."""
        electric = self.electric_systems
        kinds = {s: ELECTRIC_BY_CAPACITY if s in electric else BY_CAPACITY for s in self.systems}
        return kinds | {c.system: kind for c in self if (kind := physics_of(c))}

    @cached_property
    def missions(self) -> tuple[str, ...]:
        """The names of its alternative sets of priorities."""
        return tuple(dict.fromkeys(name for c in self for name in c.mission_priorities))

    @cached_property
    def ratings(self) -> tuple[str, ...]:
        """The names of its ratings, other than the emergency rating."""
        return tuple(dict.fromkeys(name for c in self for name in c.ratings))

    def has_id(self, id: str) -> bool:
        """Return whether a component has this id. Unlike `in`, this ignores bare names."""
        return id.casefold() in self._positions

    def position(self, name: str) -> Position:
        """Return a component's position, given its id or an unambiguous bare name in any case."""
        key = name.strip().casefold()
        if key in self._positions:
            return self._positions[key]
        found = self._bare_names.get(key, [])
        if len(found) > 1:
            choices = " or ".join(self.components[i].id for i in found[:5])
            raise InputError(f"ambiguous id '{name}': write {choices}")
        if not found:
            raise InputError(self._unknown(name))
        return found[0]

    def matching(self, pattern: str) -> list[Position]:
        """Return the positions that an id or a glob names. Raise `InputError` if there are none."""
        key = pattern.strip().casefold()
        if key in self or not any(mark in key for mark in "*?["):
            return [self.position(pattern)]
        if len(key) > LONGEST_GLOB:
            raise InputError(f"a glob has at most {LONGEST_GLOB:,} characters")
        found = {self._positions[name] for name in fnmatch.filter(self._positions, key)}
        if not found:
            found = {i for n in fnmatch.filter(self._bare_names, key) for i in self._bare_names[n]}
        if not found:
            raise InputError(f"no id matches '{pattern}'")
        return sorted(found)

    def derived(self, build: Callable[[Network], T]) -> T:
        """Return `build(self)`, which is computed once and then kept with the network.

        Other packages use this to cache what they prepare from a network, such as its skeleton.
        """
        if build not in self._derived:
            with collector_paused():
                self._derived[build] = build(self)
        found: T = self._derived[build]
        return found

    @cached_property
    def _normal(self) -> Network | None:
        if all(c.normally_on in (None, c.on) for c in self):
            return None
        normal = (c if c.normally_on is None else replace(c, on=c.normally_on) for c in self)
        return Network(normal, self.nodes, self.warnings)

    @cached_property
    def _bare_names(self) -> dict[str, list[Position]]:
        names = defaultdict(list)
        for key, position in self._positions.items():
            if bare := key.partition(".")[2]:
                names[bare].append(position)
        return dict(names)

    def _unknown(self, name: str) -> str:
        """Return the message for an unknown id, with the nearest ids as suggestions."""
        key = name.strip().casefold()
        node = key.removeprefix("junction.")
        if there := [c.id for c in self if node in map(str.casefold, c.nodes)]:
            return f"unknown id '{name}', which is only a node; at it: {', '.join(there[:3])}"
        known = {bare: found[0] for bare, found in self._bare_names.items()} | self._positions
        near = difflib.get_close_matches(key, _candidates(key, known), n=3, cutoff=0.5)
        ids = dict.fromkeys(self.components[known[each]].id for each in near)
        return f"unknown id '{name}'" + (f"; nearest: {', '.join(ids)}" if ids else "")


def _candidates(key: str, known: Collection[str]) -> Iterable[str]:
    """Return the ids in which to look for a near match to `key`.

    In a very large model these are only the ids that start or end as `key` does, because a single
    typing mistake leaves half of an id intact.
    """
    if len(known) <= _MOST_COMPARED:
        return known
    head, tail = key[: len(key) // 2], key[(len(key) + 1) // 2 :]
    return islice((k for k in known if k.startswith(head) or k.endswith(tail)), _MOST_COMPARED)
