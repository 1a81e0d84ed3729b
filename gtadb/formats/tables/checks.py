"""Checks of the merged model for problems that prevent planning or are likely to mislead."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import permutations

from gtadb.formats.tables.draft import Draft, NodeKey
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import Network

_Neighbours = dict[NodeKey, set[NodeKey]]


def check_model(draft: Draft, name: str) -> None:
    """Raise `InputError` if a source is missing, and warn of other likely mistakes.

    Messages refer to the inputs by `name`.
    """
    network = draft.network()
    neighbours = _neighbours(network)
    if not draft.report.keeps_going:  # validation names each part that has no source
        _check_sources(network, draft, name)
    _check_systems(network, draft)
    _check_loads(network, neighbours, draft)
    _check_switches(network, neighbours, draft)
    _check_duties(draft)
    _check_added_sources(network, draft)
    _check_added_ties(network, draft)


def _check_sources(network: Network, draft: Draft, name: str) -> None:
    """Raise `InputError` if the model, or any system that has loads, has no source."""
    supplied = {c.system for c in network if c.is_source}
    if not supplied:
        raise InputError(f"{name}: the model has no source; add a row of kind 'source'")
    unsupplied = {c.system: c for c in reversed(network.components) if c.is_load and c.nodes}
    problems = [
        f"{draft.sheets[load.id].place if load.id in draft.sheets else name}: {load.id} is in the "
        f"system '{system}', which has no source; add one, or correct the system's name"
        for system, load in sorted(unsupplied.items())
        if system not in supplied
    ]
    if problems:
        raise InputError("\n".join(problems))


def _check_systems(network: Network, draft: Draft) -> None:
    """Warn of systems whose names differ only in punctuation or spacing.

    Any name makes a system, so a stray character would silently separate a row from the rest.
    """
    spelt: dict[str, str] = {}
    for system in network.systems:
        if (first := spelt.setdefault(re.sub(r"[\W_]", "", system), system)) != system:
            draft.report.warn(
                f"'{first}' and '{system}' are two systems; if one is meant, write it so"
            )


def _check_loads(network: Network, neighbours: _Neighbours, draft: Draft) -> None:
    """Warn of rows that no source reaches, loads with no demand and missions with no needs."""
    warn = draft.report.warn
    joined = _reach((key for c in network if c.is_source for key in _keys(c)), neighbours)
    for component in network:
        sheet = draft.sheets.get(component.id)
        if component.kind == "mission":
            if not component.needs_all + component.needs_any:
                warn(
                    "missions without dependencies always count as served",
                    component.id,
                    kind="idle-mission",
                )
        elif joined.isdisjoint(_keys(component)):
            if component.is_load:
                warn("no path joins some loads to any source", component.id, kind="no-source")
            elif sheet:
                message = "no path joins some rows to any source; check their nodes"
                warn(message, component.id, kind="island")
        elif component.is_load and sheet and "demand" not in sheet.values:
            warn("loads without a demand draw nothing", component.id, kind="no-demand")


def _check_switches(network: Network, neighbours: _Neighbours, draft: Draft) -> None:
    """Warn if nothing can be switched, a switch leads nowhere, or an electric system has no tie."""
    warn = draft.report.warn
    switches = [c for c in network if c.is_switch and c.operable]
    if not switches and not any(c.shuts_ends for c in network):
        warn(
            "the model has no operable switch, so a failure takes out all that its source feeds; "
            "mark switches in a table with the columns id,operable",
            kind="no-switch",
        )
    dead_ends = _dead_ends(network, neighbours)
    uses = Counter((c.system, node) for c in network for node in c.nodes)
    restorable = {c.system for c in network if c.is_source and c.is_standby and not c.failed}
    for switch in switches:
        if not switch.on and not switch.failed and dead_ends.isdisjoint(_keys(switch)):
            restorable.add(switch.system)
        if switch.id in draft.sheets and any(uses[key] == 1 for key in _keys(switch)):
            warn(
                "some switches end at a node that nothing else has; check its name",
                switch.id,
                kind="dangling-node",
            )
    for system in sorted(network.electric_systems - restorable):
        warn(
            f"the system '{system}' has no usable tie (an open switch with something at both "
            "ends) and no standby source, so load beyond a failure cannot be restored",
            kind="no-tie",
        )


def _check_duties(draft: Draft) -> None:
    """Warn of a `yes` in either column on a component that no table has made a switch."""
    effects = {"protective": "it trips, but no plan can close it", "load_break": "it has no effect"}
    for (id, column), stated in draft.stated_duties.items():
        component = draft.components[id]
        if stated and component.attributes[column] == "yes" and not component.is_switch:
            draft.report.warn(
                f"'{column}' is yes on what is not a switch, so {effects[column]}; "
                "give it the kind of a switch",
                id,
            )


def _check_added_sources(network: Network, draft: Draft) -> None:
    """Warn of a table's source that runs in parallel with a feeder's source.

    A table does not know the feeder's phase angles, so current would circulate between the two.
    """
    running = [c for c in network if c.is_source and c.on and c.electrical]
    grid = [key for c in running if c.id not in draft.sheets for key in _keys(c)]
    if grid and (added := [c for c in running if c.id in draft.sheets]):
        live = _reach(grid, _neighbours(c for c in network if c.on))
        if parallel := [c.id for c in added if not live.isdisjoint(_keys(c))]:
            draft.report.warn(
                "added sources run in parallel with the feeder's, at angle 0; write the state "
                "'off' for a standby, or the kind 'der' for one that follows the grid",
                *parallel,
                kind="parallel-sources",
            )


def _check_added_ties(network: Network, draft: Draft) -> None:
    """Warn of a closed switch that a table adds between two nodes of a feeder.

    A row is on unless it says otherwise, which is seldom intended for a new tie.
    """
    feeders = {key for c in network if c.id not in draft.sheets for key in _keys(c)}
    for switch in (c for c in network if c.id in draft.sheets and c.is_switch and c.on):
        if switch.system in network.electric_systems and feeders.issuperset(_keys(switch)):
            draft.report.warn(
                "added switches join two nodes of a feeder and are closed, which may make a loop; "
                "write the state 'off' for a tie",
                switch.id,
                kind="loop",
            )


def _keys(component: Component) -> list[NodeKey]:
    return [(component.system, node) for node in component.nodes]


def _neighbours(components: Iterable[Component]) -> _Neighbours:
    neighbours: _Neighbours = defaultdict(set)
    for component in components:
        if len(component.nodes) > 1:
            for key, other in permutations(set(_keys(component)), 2):
                neighbours[key].add(other)
    return neighbours


def _reach(starts: Iterable[NodeKey], neighbours: _Neighbours) -> set[NodeKey]:
    reached = set(starts)
    waiting = list(reached)
    while waiting:
        found = neighbours[waiting.pop()] - reached
        reached |= found
        waiting += found
    return reached


def _dead_ends(network: Network, neighbours: _Neighbours) -> set[NodeKey]:
    """Return the nodes of stubs that lead to no load or source, found by pruning leaves."""
    useful = {key for c in network if c.is_load or c.is_source for key in _keys(c)}
    degrees = {key: len(others) for key, others in neighbours.items()}
    leaves = [key for key, degree in degrees.items() if degree <= 1 and key not in useful]
    pruned = set(leaves)
    while leaves:
        for other in neighbours[leaves.pop()] - pruned:
            degrees[other] -= 1
            if degrees[other] <= 1 and other not in useful:
                pruned.add(other)
                leaves.append(other)
    return pruned
