"""Reads as much of a model as possible, and then runs every check on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gtadb.formats.inputs import merge
from gtadb.formats.sources import Input, Sources, gather
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError
from gtadb.service.stored import pulled
from gtadb.validation import reading
from gtadb.validation.flows import check_flows, not_checked
from gtadb.validation.needs import check_needs
from gtadb.validation.problem import KINDS, Problem
from gtadb.validation.ratings import check_ratings
from gtadb.validation.reach import (
    dangling_nodes,
    no_load_break,
    switched_off,
    without_source,
    wrong_direction,
)
from gtadb.validation.subject import Subject
from gtadb.validation.wires import check_wires

_OF_ANY_PART = (check_wires, check_ratings)
_OF_THE_WHOLE = (
    without_source,
    wrong_direction,
    switched_off,
    no_load_break,
    dangling_nodes,
    check_needs,
    check_flows,
)
_RANK = {kind: rank for rank, kind in enumerate(KINDS)}


def problems_of(inputs: Sequence[Input]) -> list[Problem]:
    if not inputs:
        raise InputError("no input: name the files of a model, or a stored one")
    sources, report = _gathered(inputs)
    draft = Draft(report)
    merge(sources, draft)
    subject = Subject(draft, [table for _, held in sources.tables for table in held])
    found = list(_problems(sources, subject))
    if not any(problem.severity == "error" for problem in found):
        # A model that cannot be read must not pass, even if each refusal looked like a consequence.
        found += reading.refusals(subject, report.refusals)
    return sorted(found, key=lambda p: (p.severity != "error", _RANK.get(p.kind, 0)))


def _gathered(inputs: Sequence[Input]) -> tuple[Sources, Report]:
    """Open the inputs together or, if that fails, one by one."""
    report, given = Report(keeps_going=True), list[Input]()
    for name in inputs:
        with report.reading(name):
            given.append(pulled(name) if isinstance(name, str) else name)
    if not report.unread:
        try:
            return gather(given, report), report
        except InputError:
            report = Report(keeps_going=True)
    # When each input is opened alone, its failure does not hide the problems of the others.
    sources = Sources("the model", None)
    for model in given:
        own = Report(keeps_going=True)
        with own.reading(model):
            found = gather([model], own)
            sources.finished += found.finished
            sources.feeders += found.feeders
            sources.cim += found.cim
            sources.tables += found.tables
        report.refusals += own.refusals
        report.warned |= own.warned
        report.unread += own.unread
    return sources, report


def _problems(sources: Sources, subject: Subject) -> Iterator[Problem]:
    draft, tables = subject.draft, (table for _, held in sources.tables for table in held)
    files = [*(path for path, _ in sources.tables), *(t.header.path for t in tables)]
    for name, error in draft.report.unread:
        yield from reading.unread(name, error)
    yield from reading.refusals(subject, reading.causes(subject))
    yield from reading.warnings(subject, list(map(str, files + sources.feeders + sources.cim)))
    if draft.report.unread:
        yield not_checked("ids and the network as a whole are not checked, as an input is missing")
        return
    for check in _OF_ANY_PART:
        yield from check(subject)
    if subject.lacks_rows:
        yield not_checked("ids, supply and flows are not checked, as refused rows are left out")
        return
    has_no_ends = not any(c.is_source or (c.is_load and c.nodes) for c in subject.network)
    if has_no_ends and not subject.suspect_nodes:
        yield Problem(
            severity="error",
            kind="no-source",
            file=sources.name,
            message="the model has no source",
            remedy="add a row of kind 'source'",
        )
    for check in _OF_THE_WHOLE:
        yield from check(subject)
