"""Records every component's service, flow and voltage at one step of a replay."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.graph.feeders import feeders
from gtadb.graph.incidence import marked
from gtadb.model.electrical import PHASES
from gtadb.model.results import Service, Snapshot
from gtadb.model.systems import HYDRAULIC
from gtadb.planning.results.figures import totals
from gtadb.planning.rules.messages import least_pressure
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.stage import Stage

_MOST_LOADED, _DIGITS = 8, 4


def snapshot(replayed: Stage, step: int) -> Snapshot:
    """Return the service, flows and voltages after the first `step` steps."""
    check, situation = replayed.start.check, replayed.situations[step]
    state = situation.state
    study = check.study
    network, skeleton, scenario = study.network, study.skeleton, study.scenario
    served, zone = study.supply.has_service(state.service), skeleton.mask(check.fault.zone)
    service: list[Service] = [
        "served" if has else "zone" if zone[p] else "dark" for p, has in enumerate(served)
    ]
    for position in scenario.failed:
        service[position] = "failed"
    on = [component.on for component in network]
    for element in skeleton.elements:
        on[skeleton.position[element]] = element in state.closed

    flow: dict[int, float] = {}
    loading: dict[int, float] = {}
    voltage: dict[int, float] = {}
    pressure: dict[int, float] = {}
    trunk: list[int] = []
    spurs: list[int] = []
    solutions = study.flows.solve_all(state.conditions)
    for system, solution in solutions.items():
        if solution.converged:
            members, limits = study.solvers[system].members, study.flows.limits(system)
            live = members[state.conditions.active[members]]
            flow |= zip(live.tolist(), solution.flows(live).tolist(), strict=True)
            rated = live[np.isfinite(limits.ratings[live]) & (limits.ratings[live] > 0)]
            loading |= {p: flow[p] / float(limits.ratings[p]) for p in rated.tolist()}
            trunk += (p for p in limits.loadings(solution)[0].tolist() if loading.get(p))
            spurs += (
                p for p in limits.loadings(solution, spurs=True)[0].tolist() if loading.get(p)
            )
            voltage |= _voltages(study, system, solution, live.tolist())
            pressures = solution.readings().pressures
            for p in live.tolist() if pressures else ():
                if ends := [pressures[n] for n in network.components[p].nodes if n in pressures]:
                    pressure[p] = min(ends)

    def column(values: Mapping[int, float]) -> list[float | None]:
        return [round(values[p], _DIGITS) if p in values else None for p in range(len(network))]

    fed = feeders(network, served)
    notable = min(max((loading[p] for p in trunk), default=0), 1)
    piped = (system for system, kind in network.system_kinds.items() if kind is HYDRAULIC)
    return Snapshot(
        service=service,
        on=on,
        feeder=[fed[p].head if p in fed else None for p in range(len(network))],
        depth=[fed[p].depth if p in fed else None for p in range(len(network))],
        flow=column(flow),
        loading=column(loading),
        voltage=column(voltage),
        pressure=column(pressure),
        most_loaded=sorted(trunk, key=lambda p: -loading[p])[:_MOST_LOADED],
        loaded_spurs=sorted((p for p in spurs if loading[p] > notable), key=lambda p: -loading[p]),
        totals=list(totals(study, state.loads, check.isolated.loads)),
        vmin=scenario.options.vmin,
        vmax=scenario.options.vmax,
        pmin=max((least_pressure(study, system) for system in piped), default=None),
        pmax=scenario.options.pmax,
        unsolved=[system for system, solution in solutions.items() if not solution.converged],
        work_zone=list(marked(skeleton.mask(check.isolation.work_zone))),
        at_neutral=sorted(situation.locked),
    )


def _voltages(
    study: Study, system: str, solution: Solution, live: list[int]
) -> Iterator[tuple[int, float]]:
    """Yield the voltage of each live component: across it if it is a load, or else at its nodes."""
    network, scenario, at_node = study.network, study.scenario, defaultdict(list)
    for (node, conductor), volts in solution.readings().volts.items():
        place = network.nodes.get((system, node))
        if place and place.kv and conductor in PHASES and volts:
            at_node[node].append(volts * math.sqrt(3) / place.kv / 1e3)
    loads, lowest, highest = (levels.tolist() for levels in solution.levels())
    across = dict(zip(loads, map(list, zip(lowest, highest, strict=True)), strict=True))
    for position in live:
        nodes = network.components[position].nodes
        seen = across.get(position) or [level for node in nodes for level in at_node[node]]
        if seen and position not in study.wiring.on_dead_phase:
            low, high = min(seen), max(seen)
            yield (
                position,
                high if high > scenario.options.vmax and low >= scenario.options.vmin else low,
            )
