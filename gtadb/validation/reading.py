"""Turns the readers' errors and warnings into problems, omitting those that follow from others."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from gtadb.formats.tables.report import InputWarning, Place, Refusal, ReportedError, counted
from gtadb.model.errors import InputError
from gtadb.validation.problem import KINDS, Problem
from gtadb.validation.subject import Subject

_CHECKED_AGAIN = ("no-source", "island", "dangling-node", "parallel-sources", "loop")
_OF_THE_WHOLE = ("no-switch", "no-tie", "idle-mission")
_PHYSICAL = ("physical-data", "no-voltage", "phase-mismatch")
_PLACE = re.compile(r"(.+?)(?:, (?:row|line) (\d+))?(?:, column '(.*?)')?: (.*)", re.DOTALL)
_REMEDY = re.compile(r"; (?!nearest: |at it: )(?=(?:[^']*'[^']*')*[^']*$)|: (?=write )")
_ROW = re.compile(r"row (\d+)")


def unread(name: str, error: InputError) -> Iterator[Problem]:
    """Yield the problem for an input that could not be read at all."""
    if isinstance(error, ReportedError):  # the report already lists its problems one by one
        return
    text, file, row, column = " ".join(str(error).split("\n")), name, None, None
    if (found := _PLACE.fullmatch(text)) and (found[2] or found[1].startswith(name)):
        file, row, column, text = found.groups()
    message, remedy = _split_remedy(text, "unreadable")
    yield Problem(
        severity="error",
        kind="unreadable",
        file=file,
        row=int(row) if row else None,
        column=column,
        message=message,
        remedy=remedy,
    )


def refusals(subject: Subject, refused: Iterable[Refusal]) -> Iterator[Problem]:
    for refusal in refused:
        message, remedy = _split_remedy(refusal.message, refusal.kind)
        cells, place = subject.cells_at(refusal.place), refusal.place
        # A row of a database is also described by its key, which is how the user can find it.
        message += str(place).removeprefix(str(Place(place.path, place.row)))
        yield Problem(
            severity="error",
            kind=refusal.kind,
            file=str(refusal.place.path),
            row=refusal.place.row or None,
            column=refusal.their_column,
            id=cells.get("id") or cells.get("component"),
            message=message,
            remedy=remedy,
        )


def causes(subject: Subject) -> Iterator[Refusal]:
    """Yield the refusals that are root causes, and not consequences of another refusal."""
    report = subject.draft.report
    refused_ids = {
        cells["id"].casefold(): refusal.place
        for refusal in report.refusals
        if "id" in (cells := subject.cells_at(refusal.place))
        and cells.keys() & {"kind", "from", "to"}
    }
    said, lost = set(), {r.place for r in report.refusals if r.kind in ("bad-row", "cut-off")}
    doubled = {r.place for r in report.refusals if r.kind == "duplicate-id"}
    for refusal in report.refusals:
        place, column, _, kind = refusal
        if kind == "unknown-id":
            name = subject.cells_at(place).get(column or "", "").casefold()
            follows = subject.lacks_rows or refused_ids.get(name, place) != place
        elif kind in _PHYSICAL:
            follows = (place, column) in said or place in lost
        else:
            follows = kind == "bad-row" and place in doubled
        if not follows and kind != "no-voltage":
            said.add((place, column))
            yield refusal
    if not subject.lacks_rows:
        yield from _without_voltage(subject, {place for place, column in said if column == "kv"})


def _without_voltage(subject: Subject, bad_kv: set[object]) -> Iterator[Refusal]:
    """Yield one refusal for each subnetwork, since one missing `kv` affects all of its rows."""
    refused = {
        named.id: refusal
        for refusal in reversed(subject.draft.report.refusals)
        if refusal.kind == "no-voltage" and (named := subject.named_at(refusal.place))
    }
    sheets = subject.draft.sheets
    for group in subject.supplied if refused else ():
        rows = sorted((c for c in group if c.id in refused), key=lambda c: not c.is_source)
        explained = any(c.id in sheets and sheets[c.id].place in bad_kv for c in group)
        if rows and not (explained or subject.is_suspect(group)):
            yield refused[rows[0].id]


def warnings(subject: Subject, files: list[str]) -> Iterator[Problem]:
    """Yield the readers' warnings as problems. A warning may begin with one of `files`."""
    report, known = subject.draft.report, set(files)
    unsure = bool(subject.lacks_rows or subject.suspects or subject.suspect_nodes)
    for text, warning in report.warned.items():
        stale = "looks like OpenDSS's default" in text  # an overlay may have added ratings
        if stale or warning.kind in _CHECKED_AGAIN or (unsure and warning.kind in _OF_THE_WHOLE):
            continue
        file, _, rest = text.partition(": ")
        if file in known:
            yield from _warning(subject, rest, warning._replace(file=file))
        else:
            yield from _warning(subject, text, warning)


def _warning(subject: Subject, text: str, warning: InputWarning) -> Iterator[Problem]:
    """Yield a problem for each row or component that a warning names, or else a single problem."""
    kind, components = warning.kind, subject.draft.components
    message, remedy = _split_remedy(text, kind)
    if warning.names and not warning.file and all(name in components for name in warning.names):
        column = "demand" if kind == "no-demand" else None
        for c in map(components.__getitem__, warning.names):
            if not subject.was_refused(c):  # otherwise a refused cell may explain the default
                yield subject.about(c, kind, f"{c.id}: {message}", column, remedy=remedy)
        return
    found = list(map(_ROW.fullmatch, warning.names))
    rows: list[int | None] = [int(row[1]) for row in found if row]
    if not rows or len(rows) < len(found):
        rows, message = [None], f"{message} ({counted(warning.names)})" if found else message
    for row in rows:
        yield Problem(
            severity="warning",
            kind=kind,
            file=warning.file,
            row=row,
            message=message,
            remedy=remedy,
            related=tuple(name for name in warning.names if name in components),
        )


def _split_remedy(text: str, kind: str) -> tuple[str, str]:
    """Split a reader's text, "what is wrong; remedy", into its message and its remedy."""
    message, *remedy = _REMEDY.split(text.replace("\n", " "), maxsplit=1)
    return message, remedy[0] if remedy else KINDS[kind]
