"""Loops that the normal state of a network does not have."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import ROOT, Forest
from gtadb.graph.groups import Groups
from gtadb.graph.service import joined
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network


class Loops:
    """A loop is new if it runs through an electric link that is not normally joined to a source.

    Two sources that are joined make a loop through ROOT. Loops go by the positions of switches, so
    each method takes the `live` parts: those that are joined to a source, with service or without.
    """

    def __init__(self, network: Network) -> None:
        self._skeleton = skeleton = network.derived(Skeleton)
        self._ends = {
            link: ends for link in skeleton.elements if len(ends := skeleton.ends(link)) > 1
        }
        normal = joined(skeleton, skeleton.closed)
        self._electric = {
            link
            for link in self._ends
            if skeleton.component(link).system in network.electric_systems
        }
        self._ties = self._electric - normal
        self.standbys = {link for link in self._ties if skeleton.component(link).is_standby}

    def closers(self, live: Set[int]) -> list[int]:
        """One link for each new loop among the `live` parts."""
        ties = sorted(self._ties & live)
        groups = self._normal_groups(live) if ties else Groups[int]()
        return [tie for tie in ties if not groups.join_all(self._ends[tie])]

    def idle_closers(self, live: Set[int], served: Set[int]) -> list[int]:
        """One link for each new loop that runs through something without service."""
        closers = self.closers(live) if len(live) > len(served) else []
        working = set(self.closers(served)) if closers else set()
        return [closer for closer in closers if closer not in working]

    def harmless(self, live: Set[int], links: Iterable[int]) -> list[int]:
        """Those of `links` that lie between live parts and would close no new loop."""
        between = [link for link in links if live >= set(self._ends.get(link, [link]))]
        groups = self._normal_groups(live) if between else Groups[int]()
        return [
            link
            for link in between
            if link not in self._electric
            or (link not in self._ties and len(set(map(groups.find, self._ends[link]))) == 1)
        ]

    def around(self, live: Set[int], closer: int) -> list[int]:
        """The links of one new loop, in order from the one that closes it."""
        skeleton = self._skeleton
        rest = live - set(self.closers(live)) - {closer}
        forest = Forest(skeleton.neighbours, within=rest)
        first, *_, last = self._ends[closer]
        way = forest.between(first, last)
        return [closer, *(part for part in way if part != ROOT and part in skeleton.elements)]

    def without_normal_loops(self, parts: Set[int]) -> set[int]:
        """The electric links among `parts`, less one of each normal loop. Any loop left is new."""
        groups = Groups[int]()
        links = sorted(self._electric & parts)
        return {link for link in links if link in self._ties or groups.join_all(self._ends[link])}

    def _normal_groups(self, live: Set[int]) -> Groups[int]:
        groups = Groups[int]()
        for link in (self._electric - self._ties) & live:
            groups.join_all(self._ends[link])
        return groups
