"""Generates `example:utility`, a synthetic network with the counts of the paper's section 4.1.

    python -m gtadb.examples.make_utility > gtadb/examples/utility/components.csv

The paper gives no conductors, loads or ratings: these are ordinary ones for 13.2 kV overhead lines.
"""

from __future__ import annotations

import cmath
import csv
import itertools
import math
import random
import sys
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO

SEED = 2010
SOURCES, LOADS, SWITCHES, DROPPED = 7, 1835, 171, 234
_FEEDERS, _TIES = 2 * SOURCES, 3 * SOURCES
_COLUMNS = (
    "id,system,kind,from,to,state,automatic,phases,capacity,capacity_normal,capacity_summer,"
    "capacity_winter,demand,pf,priority,kv,pu,r1,x1,r0,x0,x,y"
)
_PRIORITIES = {9: 1, 5: 4, 2: 15, 1: 80}  # each priority, and the percentage of loads that have it


class _Conductor(NamedTuple):
    """A type of overhead conductor, with its sequence impedances and its rating."""

    z1: complex  # ohms per km
    z0: complex
    amps: float  # its normal rating


_MAIN = _Conductor(0.19 + 0.39j, 0.48 + 1.21j, 400)
_BRANCH = _Conductor(0.37 + 0.48j, 0.66 + 1.32j, 280)
_LATERAL = _Conductor(1.05 + 0.85j, 1.05 + 0.85j, 140)


@dataclass(eq=False)
class _Segment:
    """A switch, the three-phase line beyond it, and the loads on that line."""

    name: str
    feeder: int
    parent: _Segment | None
    place: complex  # the position of its far end, in km
    loads: int = 0
    children: list[_Segment] = field(default_factory=list)

    def subtree(self) -> list[_Segment]:
        found = [self]
        for segment in found:
            found += segment.children
        return found


def write(out: TextIO, seed: int = SEED) -> None:
    """Write the component table."""
    writer = csv.DictWriter(out, _COLUMNS.split(","), lineterminator="\n")
    writer.writeheader()
    writer.writerows(_Utility(seed).rows)


class _Utility:
    """The generated network, whose component table is in `rows`."""

    def __init__(self, seed: int) -> None:
        self.rng = rng = random.Random(seed)
        self.rows: list[dict[str, object]] = []
        self.places = {f"sub{n}": cmath.rect(7, math.tau * n / SOURCES) for n in range(SOURCES)}
        for node in self.places:
            self._add(
                f"{node}-grid", "source", "", node, kv=13.2, pu=1.04, r1=0.1, x1=0.9, **_rated(600)
            )
        segments = [self._segment(feeder, None, 1) for feeder in range(_FEEDERS)]
        feeders = itertools.cycle(range(_FEEDERS))
        for feeder in itertools.islice(feeders, SWITCHES - _TIES - _FEEDERS):
            own = [segment for segment in segments if segment.feeder == feeder]
            parent = rng.choice([s for s in own[-3:] if len(s.children) < 2])
            segments.append(self._segment(feeder, parent, len(own) + 1))
        for segment in rng.choices(segments, k=LOADS):
            segment.loads += 1
        failed = self._failures(segments)
        for segment in segments:
            self._lay_out(segment, segment in failed)
        self._tie(segments)

    def _segment(self, feeder: int, parent: _Segment | None, number: int) -> _Segment:
        """Create a segment. A substation's two feeders run opposite ways round the ring."""
        substation = self.places[f"sub{feeder // 2}"]
        heading = cmath.phase(substation) + (2 if feeder % 2 else -2) + self.rng.uniform(-1, 1)
        run = cmath.rect(self.rng.uniform(0.4, 0.9), heading)
        place = (parent.place if parent else substation) + run
        segment = _Segment(f"f{feeder + 1}s{number}", feeder, parent, place)
        if parent:
            parent.children.append(segment)
        return segment

    def _failures(self, segments: list[_Segment]) -> tuple[_Segment, ...]:
        """Pick three segments, on different feeders, whose failure drops the paper's load count."""
        dropped = {segment: sum(s.loads for s in segment.subtree()) for segment in segments}
        return next(
            three
            for three in iter(lambda: tuple(self.rng.sample(segments, 3)), None)
            if sum(dropped[s] for s in three) == DROPPED and len({s.feeder for s in three}) == 3
        )

    def _lay_out(self, segment: _Segment, failed: bool) -> None:
        """Add the rows for a segment's switch, line, laterals and loads."""
        name, parent, rng = segment.name, segment.parent, self.rng
        start = parent.name if parent else f"sub{segment.feeder // 2}"
        conductor = _MAIN if len(segment.subtree()) > 3 else _BRANCH
        self.places |= {f"{name}a": self.places[start], name: segment.place}
        kind = "breaker" if not parent else "recloser" if rng.random() < 0.2 else "switch"
        automatic = "no" if kind == "switch" else "yes"
        self._add(f"{name}-{kind}", kind, start, f"{name}a", automatic=automatic, **_rated(600))
        self._line(f"{name}-line", f"{name}a", name, conductor, state="failed" if failed else "")
        numbers = iter(range(1, segment.loads + 1))
        for first in numbers:
            if rng.random() < 0.3:
                self._load(f"{name}-load{first}", name, "abc", 90)
                continue
            phase, node, heading = rng.choice("abc"), name, rng.uniform(0, math.tau)
            for number in [first, *itertools.islice(numbers, rng.randint(1, 6))]:
                pole = f"{name}p{number}"
                span = cmath.rect(rng.uniform(0.05, 0.12), heading)
                self.places[pole] = self.places[node] + span
                self._line(f"{name}-span{number}", node, pole, _LATERAL, phases=phase)
                self._load(f"{name}-load{number}", pole, phase, 20)
                node = pole

    def _tie(self, segments: list[_Segment]) -> None:
        """Tie each feeder to the next round the ring, twice where their substations differ."""
        for feeder in range(_FEEDERS):
            here, there = (
                [s for s in segments if s.feeder == f % _FEEDERS and s.parent and s.parent.parent]
                for f in (feeder, feeder + 1)
            )
            for number in range(1, 2 + feeder % 2):
                pairs = itertools.product(here, there)
                a, b = min(pairs, key=lambda p: abs(p[0].place - p[1].place))
                here.remove(a)
                there.remove(b)
                name = f"tie{feeder + 1}{'ab'[number - 1]}"
                self.places[name] = b.place
                self._line(f"{name}-line", a.name, name, _BRANCH)
                automatic = "yes" if feeder % 2 and number == 1 else "no"
                self._add(
                    name, "tie", name, b.name, state="off", automatic=automatic, **_rated(600)
                )

    def _line(self, id: str, start: str, end: str, conductor: _Conductor, **cells: object) -> None:
        km = abs(self.places[end] - self.places[start])
        z1, z0 = conductor.z1 * km, conductor.z0 * km
        ohms = {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag}
        cells |= {name: round(value, 4) for name, value in ohms.items()}
        self._add(id, "line", start, end, **_rated(conductor.amps), **cells)

    def _load(self, id: str, node: str, phases: str, median_kw: float) -> None:
        kw = round(median_kw * self.rng.lognormvariate(0, 0.5), 1)
        (priority,) = self.rng.choices(list(_PRIORITIES), list(_PRIORITIES.values()))
        self._add(id, "load", node, "", phases=phases, demand=kw, pf=0.95, priority=priority)

    def _add(self, id: str, kind: str, start: str, end: str, **cells: object) -> None:
        if end:
            place = self.places[end]
            cells |= {"x": round(place.real * 1e3), "y": round(place.imag * 1e3)}
        self.rows.append(
            {"id": id, "system": "electric", "kind": kind, "from": start, "to": end} | cells
        )


def _rated(amps: float) -> dict[str, int]:
    """Return a normal rating, and the overloads allowed in each season and in an emergency."""
    factors = {
        "capacity_normal": 1,
        "capacity_summer": 1.1,
        "capacity_winter": 1.3,
        "capacity": 1.3,
    }
    return {column: round(amps * factor) for column, factor in factors.items()}


if __name__ == "__main__":
    write(sys.stdout)
