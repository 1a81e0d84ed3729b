"""What a failure takes with it before anything is restored."""

from __future__ import annotations

from gtadb.graph.isolation import Isolation
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Network
from gtadb.model.results import Impact
from gtadb.model.scenario import Scenario


def impact_of(network: Network, scenario: Scenario) -> Impact:
    skeleton = network.derived(Skeleton)
    normal = survivors(skeleton, skeleton.closed)
    operable = skeleton.operable(scenario)
    isolation = Isolation(skeleton, scenario.failed, operable, skeleton.closed, normal)
    parts = list(zip(network, skeleton.part_of, strict=True))
    return Impact(
        failed=[network.components[position].id for position in scenario.failed],
        isolating=[skeleton.component(link).id for link in sorted(isolation.opened)],
        lost=[c.id for c, part in parts if part in normal and part not in isolation.served],
        already_out=[c.id for c, part in parts if c.is_load and part not in normal],
        warnings=list(network.warnings),
    )
