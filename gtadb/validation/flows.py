"""Checks the flow of each system in its normal state against the default limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gtadb.graph.connected import connected_models
from gtadb.model.errors import ConvergenceError, InputError
from gtadb.model.network import Network
from gtadb.model.rules import Rule
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study
from gtadb.validation.problem import KINDS, Problem
from gtadb.validation.subject import Subject

_KINDS = {
    Rule.CAPACITY: ("overload", "capacity"),
    Rule.VOLTAGE: ("voltage", None),
    Rule.PRESSURE: ("pressure", None),
}


def check_flows(subject: Subject) -> Iterator[Problem]:
    """Yield a problem for each flow that cannot be solved, and each limit that one exceeds."""
    for system in subject.network.systems:
        if system in subject.unsolvable and system != "mission":
            message = f"the flow of '{system}' is not checked, as some of its rows are refused"
            yield not_checked(message)
    for model in connected_models(_solvable(subject)):
        yield from _check_connected(subject, model.network)


def _check_connected(subject: Subject, network: Network) -> Iterator[Problem]:
    sources = {c.system: c for c in reversed(network.components) if c.is_source}
    if not sources:
        return
    study = Study(network, Scenario())
    for system, source in sources.items():
        try:
            limits = study.flows.limits(system)
        except ConvergenceError:
            message = f"the flow of '{system}' does not converge in the normal state"
            yield subject.about(source, "no-convergence", message, severity="error")
            continue
        except InputError as error:
            yield subject.about(source, "physical-data", str(error), severity="error")
            continue
        for violation in sorted(limits.already, key=lambda violation: -violation.excess):
            # A load on a missing phase is reported as a phase mismatch instead.
            if violation.position in study.wiring.on_dead_phase:
                continue
            kind, column = _KINDS[violation.rule]
            component = network.components[violation.position]
            yield subject.about(component, kind, describe(network, violation), column)


def not_checked(message: str) -> Problem:
    kind = "not-checked"
    return Problem(severity="warning", kind=kind, message=message, remedy=KINDS[kind])


def _solvable(subject: Subject) -> Network:
    """Return the network without the systems that have refused rows.

    Any dependency on one of those systems is assumed to be met.
    """
    if not subject.unsolvable:
        return subject.network
    kept = {c.id: c for c in subject.network if c.system not in subject.unsolvable}
    components = (
        replace(
            c,
            needs_all=tuple(id for id in c.needs_all if id in kept),
            needs_any=c.needs_any if all(id in kept for id in c.needs_any) else (),
        )
        if c.needs_all or c.needs_any
        else c
        for c in kept.values()
    )
    return Network(components, subject.network.nodes)
