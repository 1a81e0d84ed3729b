"""Loops that the normal state of a network does not have."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import ROOT, Forest
from gtadb.graph.groups import Groups
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network


class Loops:
    """A loop is new if it runs through an electric link that is not normally in service.

    Two sources that are joined make a loop through ROOT.
    """

    def __init__(self, network: Network) -> None:
        self._skeleton = skeleton = network.derived(Skeleton)
        self._ends = {link: ends for link in skeleton.links if len(ends := skeleton.ends(link)) > 1}
        normal = survivors(skeleton, skeleton.closed)
        self._electric = {
            link
            for link in self._ends
            if skeleton.component(link).system in network.electric_systems
        }
        self._ties = self._electric - normal

    def closers(self, served: Set[int]) -> list[int]:
        """One link for each new loop among the `served` parts."""
        ties = sorted(self._ties & served)
        groups = self._normal_groups(served) if ties else Groups[int]()
        return [tie for tie in ties if not groups.join_all(self._ends[tie])]

    def harmless(self, served: Set[int], links: Iterable[int]) -> list[int]:
        """Those of `links` that lie between served parts and would close no new loop."""
        between = [link for link in links if served >= set(self._ends.get(link, [link]))]
        groups = self._normal_groups(served) if between else Groups[int]()
        return [
            link
            for link in between
            if link not in self._electric
            or (link not in self._ties and len(set(map(groups.find, self._ends[link]))) == 1)
        ]

    def around(self, served: Set[int], closer: int) -> list[int]:
        """The links of one new loop, in order from the one that closes it."""
        skeleton = self._skeleton
        rest = served - set(self.closers(served)) - {closer}
        forest = Forest(skeleton.neighbours, within=rest)
        first, *_, last = self._ends[closer]
        way = forest.between(first, last)
        return [closer, *(part for part in way if part != ROOT and part in skeleton.links)]

    def without_normal_loops(self, parts: Set[int]) -> set[int]:
        """The electric links among `parts`, less one of each normal loop. Any loop left is new."""
        groups = Groups[int]()
        links = sorted(self._electric & parts)
        return {link for link in links if link in self._ties or groups.join_all(self._ends[link])}

    def _normal_groups(self, served: Set[int]) -> Groups[int]:
        groups = Groups[int]()
        for link in (self._electric - self._ties) & served:
            groups.join_all(self._ends[link])
        return groups
