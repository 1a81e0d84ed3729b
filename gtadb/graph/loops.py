"""Loops that the normal state of a network does not have."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import ROOT, Forest, Part
from gtadb.graph.groups import Groups
from gtadb.graph.service import joined
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network


class Loops:
    """A loop is new if it runs through an element of a radial system that is not normally joined to a source.

    Two sources that are joined make a loop through ROOT. Loops go by the positions of switches, so
    each method takes the `live` parts: those that are joined to a source, with service or without.
    """

    def __init__(self, network: Network) -> None:
        self._skeleton = skeleton = network.derived(Skeleton)
        self._ends = {
            element: ends
            for element in skeleton.elements
            if len(ends := skeleton.ends(element)) > 1
        }
        normal = joined(skeleton, skeleton.normally_closed)
        radial = {system for system, kind in network.system_kinds.items() if kind.radial}
        self._radial = {
            element for element in self._ends if skeleton.component(element).system in radial
        }
        self._ties = self._radial - normal
        self.standbys = {
            element for element in self._ties if skeleton.component(element).is_standby
        }

    def closers(self, live: Set[Part]) -> list[Part]:
        """One element for each new loop among the `live` parts."""
        ties = sorted(self._ties & live)
        groups = self._normal_groups(live) if ties else Groups[Part]()
        return [tie for tie in ties if not groups.join_all(self._ends[tie])]

    def idle_closers(self, live: Set[Part], served: Set[Part]) -> list[Part]:
        """One element for each new loop that runs through something without service."""
        closers = self.closers(live) if len(live) > len(served) else []
        working = set(self.closers(served)) if closers else set()
        return [closer for closer in closers if closer not in working]

    def harmless(self, live: Set[Part], elements: Iterable[Part]) -> list[Part]:
        """Those of `elements` that lie between live parts and would close no new loop."""
        between = [
            element for element in elements if live >= set(self._ends.get(element, [element]))
        ]
        groups = self._normal_groups(live) if between else Groups[Part]()
        return [
            element
            for element in between
            if element not in self._radial
            or (element not in self._ties and len(set(map(groups.find, self._ends[element]))) == 1)
        ]

    def around(self, live: Set[Part], closer: Part) -> list[Part]:
        """The elements of one new loop, in order from the one that closes it."""
        skeleton = self._skeleton
        rest = live - set(self.closers(live)) - {closer}
        forest = Forest(skeleton.neighbours, within=rest)
        first, *_, last = self._ends[closer]
        way = forest.between(first, last)
        return [closer, *(part for part in way if part != ROOT and part in skeleton.elements)]

    def without_normal_loops(self, parts: Set[Part]) -> set[Part]:
        """The elements of radial systems among `parts`, less one of each normal loop. Any loop left is new."""
        groups = Groups[Part]()
        elements = sorted(self._radial & parts)
        return {
            element
            for element in elements
            if element in self._ties or groups.join_all(self._ends[element])
        }

    def _normal_groups(self, live: Set[Part]) -> Groups[Part]:
        groups = Groups[Part]()
        for element in (self._radial - self._ties) & live:
            groups.join_all(self._ends[element])
        return groups
