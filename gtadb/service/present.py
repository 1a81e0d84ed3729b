"""Finds what is unusual about a stored model at present, and which loads that leaves out."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cachetools import LRUCache, cached

from gtadb.graph.forest import ROOT
from gtadb.model.base_case import StoredFigures
from gtadb.model.component import Component
from gtadb.model.errors import ConvergenceError, InputError
from gtadb.model.layers import is_unusual
from gtadb.model.options import DEFAULTS
from gtadb.model.records import loads
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.situation import Situation
from gtadb.planning.rules.study import Study
from gtadb.store import batches, models
from gtadb.store.database import Database
from gtadb.store.models import Stored, Version

_KEPT_GRAPHS = 256


class Outage(NamedTuple):
    """The loads that lack service at present."""

    loads: Sequence[Component]  # those that the normal state serves, highest priority first
    normally_out: int  # the number of the others
    dangers: Sequence[str] = ()  # each work zone that is live, and each loop that is closed


def unusual(database: Database, version: Version) -> list[Component]:
    """Return the components that are failed, off normal or at neutral. Nothing is solved."""
    states = models.differences(database.read, version)
    stored = {*_imported_unusual(database, version), *models.named(database.read, version, states)}
    return list(filter(is_unusual, models.outline(sorted(stored), states)))


def outage(database: Database, version: Version, most_components: int) -> Outage:
    """Find the loads without service once protection has tripped, and before any further step.

    This is the state that the map shows. A connected model that is still in its base case is not
    read. Raise `InputError` if the others have more than `most_components` between them.
    """
    changed = {state.island for state in models.differences(database.read, version).values()}
    changed |= (tagged := models.tags_on(database.read, version)).islands
    spans, normally_out = [], 0
    for row in database.read("list_islands", version_id=version.graph):
        is_settled = row["baseline"] and row["number"] not in changed
        if is_settled and (figures := loads(row["baseline"], StoredFigures).under(DEFAULTS)):
            normally_out += sum(total.loads - total.loads_served for total in figures.totals)
        else:
            spans.append((row["first"], row["last"]))
    if not spans:
        return Outage([], normally_out)
    if (size := sum(last - first + 1 for first, last in spans)) > most_components:
        raise InputError(f"it takes {size:,} components, and the limit is {most_components:,}")

    network = models.pull(database, version, spans, tagged)
    study = Study(network, scenario := Scenario.of(network))
    state = Situation.after_failure(Check(study)).state
    for system in study.flows.solvers.pressurised:
        if not study.flows.solve(system, state.conditions).converged:
            raise ConvergenceError(f"the {system} flow does not converge")
    out = set(study.supply.loads_without(state.service))
    lost = out.difference(study.supply.loads_without(study.supply.normal))
    in_order = [network[id] for id in scenario.by_priority(network, lost)]
    return Outage(in_order, normally_out + len(out) - len(lost), [*_dangers(study, state)])


def _dangers(study: Study, state: CheckedState) -> Iterator[str]:
    skeleton, components = study.skeleton, study.network.components
    for position in study.scenario.work:
        part = skeleton.part_of[position]
        sides = skeleton.neighbours[part] if part in skeleton.elements else [part]
        is_shut = components[position].shuts_ends and part not in state.closed
        if not (is_shut or state.joined.isdisjoint(set(sides) - {ROOT})):
            yield f"the work zone of {components[position].label} is not isolated"
    for tie in study.loops.cotrees(state.joined):
        yield f"{skeleton.component(tie).label} closes a loop, or joins two sources"


@cached(LRUCache(_KEPT_GRAPHS), key=lambda _, version: version.graph, lock=threading.Lock())
def _imported_unusual(database: Database, version: Version) -> list[Stored]:
    """Return the components whose record is unusual. A connected model with one has no baseline."""
    islands = database.read("list_islands", version_id=version.graph)
    slots = (s for i in islands if not i["baseline"] for s in range(i["first"], i["last"] + 1))
    return [
        Stored(**row)
        for page in batches.pages(slots)
        for row in database.read("list_unusual_records", version_id=version.graph, slots=page)
    ]
