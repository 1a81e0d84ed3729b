"""Finds the loops that a state has and the normal state does not."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import ROOT, Forest, Part
from gtadb.graph.groups import Groups
from gtadb.graph.service import joined
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network


class Loops:
    """The new loops in any state of a network.

    A loop is new if it runs through an element of a radial system that is not normally joined to a
    source. Two sources that are joined make a loop through ROOT. A *cotree* is the element that is
    taken to close a loop.

    Loops depend on the positions of switches, not on service. So the methods take the `live` parts,
    which are all those that are joined to a source, whether or not they have service.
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

    def cotrees(self, live: Set[Part]) -> list[Part]:
        """Return the cotree of each new loop among the `live` parts."""
        ties = sorted(self._ties & live)
        groups = self._normal_groups(live) if ties else Groups[Part]()
        return [tie for tie in ties if not groups.join_all(self._ends[tie])]

    def idle_cotrees(self, live: Set[Part], served: Set[Part]) -> list[Part]:
        """Return the cotree of each new loop that runs through a part without service."""
        cotrees = self.cotrees(live) if len(live) > len(served) else []
        working = set(self.cotrees(served)) if cotrees else set()
        return [cotree for cotree in cotrees if cotree not in working]

    def harmless(self, live: Set[Part], elements: Iterable[Part]) -> list[Part]:
        """Return those `elements` that lie between live parts and would close no new loop."""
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

    def around(self, live: Set[Part], cotree: Part) -> list[Part]:
        """Return the elements of one new loop in order, starting from its cotree."""
        skeleton = self._skeleton
        rest = live - set(self.cotrees(live)) - {cotree}
        forest = Forest(skeleton.neighbours, within=rest)
        first, *_, last = self._ends[cotree]
        way = forest.between(first, last)
        return [cotree, *(part for part in way if part != ROOT and part in skeleton.elements)]

    def without_normal_loops(self, parts: Set[Part]) -> set[Part]:
        """Return the elements of radial systems among `parts`, less one from each normal loop.

        Any loop among the elements that remain is therefore new.
        """
        groups = Groups[Part]()
        elements = sorted(self._radial & parts)
        return {
            element
            for element in elements
            if element in self._ties or groups.join_all(self._ends[element])
        }

    def _normal_groups(self, live: Set[Part]) -> Groups[Part]:
        """Group the parts that are joined by live elements which are also live normally."""
        groups = Groups[Part]()
        for element in (self._radial - self._ties) & live:
            groups.join_all(self._ends[element])
        return groups
