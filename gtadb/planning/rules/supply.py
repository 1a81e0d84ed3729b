"""Who has service, where that also takes pressure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

from gtadb.graph.isolation import Isolation
from gtadb.graph.phases import Wiring
from gtadb.graph.service import spread, survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.errors import ConvergenceError
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.flows import Physics


class Service(NamedTuple):
    """Sets of parts, and the loads that are joined to a source but short of pressure."""

    kept: frozenset[int]  # has had service throughout
    served: frozenset[int]
    drawing: frozenset[int]  # also starved and stranded links, which take what they can get
    starved: Mapping[int, float]  # metres of head, by position


class Supply:
    """A load short of pressure has no service, and that spreads: cooling, a generator, a pump."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.network, self.scenario = network, scenario
        self.skeleton = skeleton = network.derived(Skeleton)
        self.physics = Physics(network, scenario)
        self.pressurised = bool(self.physics.solvers.pressurised)
        self.stranded = self._links(network.derived(Wiring).stranded)
        """The links that are loads on a missing phase: they never have service."""
        self.normal = self.service(skeleton.closed, skeleton.closed, None, {})

    def service(
        self,
        closed: Set[int],
        unopened: Set[int],
        running: Set[int] | None,
        starved: Mapping[int, float],
    ) -> Service:
        """What the `closed` links serve, given who was `running` and who `starved` before.

        Only the `unopened` links were on throughout. Pressure is taken as it was until the flow
        shows otherwise, so that a circle through it does not start itself either.
        """
        skeleton = self.skeleton
        short, seen = self._links(starved) | self.stranded, []
        while True:
            kept = survivors(skeleton, unopened - short, running)
            served = spread(skeleton, closed - short, kept)
            drawing = served.union(link for link in short & closed if self._joined(link, served))
            if not self.pressurised:
                return Service(kept, served, drawing, {})
            starved = self.physics.starved(skeleton.mask(drawing))
            now = self._links(starved) | self.stranded
            seen.append(short)
            # Service that would come and go for ever is none.
            if len(seen) > len(set(seen)):
                now |= short
            if now == short:
                return Service(kept, served, drawing, starved)
            short = now

    def after_isolation(self, closed: Set[int], before: Service) -> tuple[Isolation, Service]:
        """With every switch that the scenario allows, and nothing restored."""
        operable = self.skeleton.operable(self.scenario)
        isolation = Isolation(self.skeleton, self.scenario.failed, operable, closed, before.served)
        working = closed - isolation.boundary - isolation.failed_links
        return isolation, self.service(working, working, isolation.served, before.starved)

    def isolate(self) -> tuple[Isolation, Service]:
        """`after_isolation` from the normal state, if pressures are known both before and after."""
        isolation, service = self.after_isolation(self.skeleton.closed, self.normal)
        for system in self.physics.solvers.pressurised:
            for state in (self.normal, service):
                active = self.skeleton.mask(state.drawing)
                if not self.physics.solve(system, active, frozenset()).converged:
                    raise ConvergenceError(
                        f"the {system} flow does not converge, so its loss is unknown"
                    )
        return isolation, service

    def has_service(self, service: Service) -> list[bool]:
        """For each component of the network."""
        mask = self.skeleton.mask(service.served)
        mask[[*service.starved, *self.network.derived(Wiring).stranded]] = False
        return list(mask.tolist())

    def lost(self, before: Service, after: Service) -> list[str]:
        """The ids of the components that had service, and have none."""
        pairs = zip(self.network, self.has_service(before), self.has_service(after), strict=True)
        return [component.id for component, had, has in pairs if had and not has]

    def _links(self, positions: Iterable[int]) -> frozenset[int]:
        parts = (self.skeleton.part_of[position] for position in positions)
        return frozenset(part for part in parts if part in self.skeleton.elements)

    def _joined(self, link: int, served: Set[int]) -> bool:
        needs = self.skeleton.needs.get(link)
        fed = not served.isdisjoint(self.skeleton.inlets[link])
        return fed and (needs is None or needs.met_by(served))
