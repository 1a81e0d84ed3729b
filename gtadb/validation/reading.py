"""What the readers refused or doubted, without what only follows from it."""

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
    """An input that was given up."""
    if isinstance(error, ReportedError):  # the report has them, one by one
        return
    text, file, row, column = " ".join(str(error).split("\n")), name, None, None
    if (found := _PLACE.fullmatch(text)) and (found[2] or found[1].startswith(name)):
        file, row, column, text = found.groups()
    message, remedy = _parted(text, "unreadable")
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
        message, remedy = _parted(refusal.message, refusal.kind)
        cells, place = subject.cells_at(refusal.place), refusal.place
        # A place in a database also says its key, which is how its row can be found.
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
    report = subject.draft.report
    unborn = {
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
            follows = subject.lacks_rows or unborn.get(name, place) != place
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
    """One for each piece of the network, since one missing `kv` leaves all of it without."""
    refused = {
        named.id: refusal
        for refusal in reversed(subject.draft.report.refusals)
        if refusal.kind == "no-voltage" and (named := subject.named_at(refusal.place))
    }
    sheets = subject.draft.sheets
    for piece in subject.pieces if refused else ():
        rows = sorted((c for c in piece if c.id in refused), key=lambda c: not c.is_source)
        explained = any(c.id in sheets and sheets[c.id].place in bad_kv for c in piece)
        if rows and any(c.is_source for c in piece) and not (explained or subject.is_frayed(piece)):
            yield refused[rows[0].id]


def warnings(subject: Subject, files: list[str]) -> Iterator[Problem]:
    """`files` are those that a warning may begin by naming."""
    report, known = subject.draft.report, set(files)
    unsure = bool(subject.lacks_rows or subject.in_doubt or subject.frayed)
    for text, doubt in report.warned.items():
        stale = "looks like OpenDSS's default" in text  # tables may have given ratings since
        if stale or doubt.kind in _CHECKED_AGAIN or (unsure and doubt.kind in _OF_THE_WHOLE):
            continue
        file, _, rest = text.partition(": ")
        if file in known:
            yield from _warning(subject, rest, doubt._replace(file=file))
        else:
            yield from _warning(subject, text, doubt)


def _warning(subject: Subject, text: str, doubt: InputWarning) -> Iterator[Problem]:
    """One for each row or component, if it names those."""
    kind, components = doubt.kind, subject.draft.components
    message, remedy = _parted(text, kind)
    if doubt.names and not doubt.file and all(name in components for name in doubt.names):
        column = "demand" if kind == "no-demand" else None
        for c in map(components.__getitem__, doubt.names):
            if not subject.was_refused(c):  # or the default may stand for a refused cell
                yield subject.about(c, kind, f"{c.id}: {message}", column, remedy=remedy)
        return
    found = list(map(_ROW.fullmatch, doubt.names))
    rows: list[int | None] = [int(row[1]) for row in found if row]
    if not rows or len(rows) < len(found):
        rows, message = [None], f"{message} ({counted(doubt.names)})" if found else message
    for row in rows:
        yield Problem(
            severity="warning",
            kind=kind,
            file=doubt.file,
            row=row,
            message=message,
            remedy=remedy,
            related=tuple(name for name in doubt.names if name in components),
        )


def _parted(text: str, kind: str) -> tuple[str, str]:
    """Readers write what is wrong, a semicolon, and the remedy."""
    message, *remedy = _REMEDY.split(text.replace("\n", " "), maxsplit=1)
    return message, remedy[0] if remedy else KINDS[kind]
