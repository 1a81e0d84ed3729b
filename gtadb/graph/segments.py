"""The failed zone of every possible failure at once, as `Isolation` finds it for one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.groups import Groups
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network


class Segments:
    """A segment is named by one of its parts. An element that divides segments is one of its own.

    Its `skeleton` has every assumed valve in it, since any of them may be needed.
    """

    def __init__(self, network: Network) -> None:
        if any(c.shuts_ends for c in network):
            network = Network(replace(c, operable=True) if c.shuts_ends else c for c in network)
        self.skeleton = skeleton = network.derived(Skeleton)
        self._groups = Groups[Part]()
        for element in skeleton.elements:
            c = skeleton.component(element)
            if not (c.is_source or c.shuts_ends or not c.on or (c.operable and not c.failed)):
                self._groups.join_all([*self._blocks(element), element])

    def around(self, part: Part) -> list[Part]:
        """Its own segment and, if it is an element, those at its ends: it falls with any of them."""
        return list(dict.fromkeys(map(self._groups.find, [part, *self._blocks(part)])))

    def zone(self, part: Part) -> list[Part]:
        """The segments that must stay dead if it fails."""
        shuts = part in self.skeleton.elements and self.skeleton.component(part).shuts_ends
        return [part] if shuts else self.around(part)

    def feeders(self, live: Sequence[bool]) -> dict[Part, Part]:
        """What feeds each part that has service, given which components have."""
        skeleton = self.skeleton
        dead = {element for element, position in skeleton.position.items() if not live[position]}
        return skeleton.traces(set(skeleton.parts) - dead).feeder

    def _blocks(self, part: Part) -> list[Part]:
        ends = self.skeleton.neighbours[part] if part in self.skeleton.elements else []
        return [end for end in ends if end != ROOT]
