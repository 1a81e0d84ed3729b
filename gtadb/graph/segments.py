"""Finds the failed zone of every possible failure at once. `Isolation` does so for one scenario."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.groups import Groups
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network


class Segments:
    """The segments of a network, each of which is named by one of its parts.

    An element that divides segments counts as a segment of its own. The `skeleton` includes every
    assumed valve, because some failure may need any of them.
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
        """Return the segments whose failure would leave a part without service.

        Those are its own segment and, if the part is an element, the segments at its ends.
        """
        return list(dict.fromkeys(map(self._groups.find, [part, *self._blocks(part)])))

    def zone(self, part: Part) -> list[Part]:
        """Return the segments that must stay without service if a part fails."""
        shuts = part in self.skeleton.elements and self.skeleton.component(part).shuts_ends
        return [part] if shuts else self.around(part)

    def feeders(self, live: Sequence[bool]) -> dict[Part, Part]:
        """Map each part with service to the part that feeds it, given the `live` components."""
        skeleton = self.skeleton
        dead = {element for element, position in skeleton.position.items() if not live[position]}
        return skeleton.traces(set(skeleton.parts) - dead).feeder

    def _blocks(self, part: Part) -> list[Part]:
        ends = self.skeleton.neighbours[part] if part in self.skeleton.elements else []
        return [end for end in ends if end != ROOT]
