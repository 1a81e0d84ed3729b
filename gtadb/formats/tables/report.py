"""The problems and warnings found in the inputs, collected so that the user sees them together."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gtadb.model.errors import InputError, shortened

MOST_PROBLEMS = 20
MOST_NAMES = 3
MOST_UNREAD = 100  # files, sheets or columns that one warning names


@dataclass(frozen=True, slots=True)
class Place:
    """A row of a file, numbered as a spreadsheet would number it."""

    path: Path
    row: int
    theirs: Mapping[str, str] | None = field(default=None, compare=False)
    """The user's name for each column that a mapping renamed."""

    def __str__(self) -> str:
        return f"{self.path}, row {self.row}"


class CellError(InputError):
    """A problem with one column of the row being read. docs/guides/validate.md lists the kinds."""

    def __init__(self, column: str, message: str, kind: str = "bad-row") -> None:
        super().__init__(message)
        self.column, self.kind = column, kind


class ReportedError(InputError):
    """An error whose message lists the problems that a `Report` has collected."""


class Refusal(NamedTuple):
    """A problem with a row or a cell that prevents the model from being read."""

    place: Place
    column: str | None  # gtadb's name for it, which a mapping may have given
    message: str
    kind: str

    @property
    def their_column(self) -> str | None:
        return self.column and (self.place.theirs or {}).get(self.column, self.column)

    def __str__(self) -> str:
        where = f"{self.place}, column '{self.their_column}'" if self.column else str(self.place)
        return f"{where}: {self.message}".replace("\n", " ")


class InputWarning(NamedTuple):
    """The kind of a warning, its file, and the names of the rows or components that it concerns."""

    kind: str
    file: str | None
    names: dict[str, None]
    most: int = MOST_NAMES  # of the names that are shown


class Report:
    """A collector of problems and warnings.

    Problems stop the reading at the end of a stage, unless the report `keeps_going`, as it does for
    validation. Warnings are kept with the network.
    """

    def __init__(self, keeps_going: bool = False) -> None:
        self.keeps_going = keeps_going
        self.refusals: list[Refusal] = []
        self.warned: dict[str, InputWarning] = {}  # by message
        self.unread: list[tuple[str, InputError]] = []  # the inputs that could not be read

    @property
    def is_full(self) -> bool:
        """Return whether further problems will only be counted, and not shown."""
        return len(self.refusals) >= MOST_PROBLEMS and not self.keeps_going

    @property
    def warnings(self) -> list[str]:
        return [
            f"{message} ({counted(warning.names, warning.most)})" if warning.names else message
            for message, warning in self.warned.items()
        ]

    def warn(
        self, message: str, *names: str, kind: str = "reader", file: str | None = None
    ) -> None:
        """Warn once, however often this is called, and count the `names` concerned."""
        if message not in self.warned:
            self.warned[message] = InputWarning(kind, file, {})
        self.warned[message].names.update(dict.fromkeys(names))

    def warn_unread(self, message: str, *names: str) -> None:
        """Warn of files, sheets or columns that are not read. Any may matter, so all are named."""
        self.warned.setdefault(message, InputWarning("reader", None, {}, MOST_UNREAD))
        self.warn(message, *names)

    def refuse(
        self, place: Place, column: str | None, message: str, kind: str = "bad-cell"
    ) -> None:
        self.refusals.append(Refusal(place, column, shortened(message), kind))

    def refuse_cell(self, place: Place, error: CellError) -> None:
        self.refuse(place, error.column, str(error), error.kind)

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Record a `CellError` from the block, and go on after it."""
        try:
            yield
        except CellError as error:
            self.refuse_cell(place, error)

    @contextmanager
    def reading(self, name: object) -> Iterator[None]:
        """Record an `InputError` from the block as an unread input, if the report keeps going."""
        try:
            yield
        except InputError as error:
            if not self.keeps_going:
                raise
            self.unread.append((str(name), error))

    def end_stage(self) -> None:
        """Raise the problems found so far, unless the report keeps going."""
        if not self.keeps_going:
            self.raise_problems()

    def raise_problems(self) -> None:
        """Raise a `ReportedError` that lists the first problems, if there are any."""
        shown = sorted(self.refusals[:MOST_PROBLEMS], key=lambda r: (r.place.path, r.place.row))
        lines = list(map(str, shown))
        if len(self.refusals) > MOST_PROBLEMS:
            lines.append(f"and {len(self.refusals) - MOST_PROBLEMS} more problems")
        if lines:  # a wrong guess at the encoding may be their cause
            lines += [text for text, warning in self.warned.items() if warning.kind == "encoding"]
            raise ReportedError("\n".join(lines))


def counted(names: Collection[str], most: int = MOST_NAMES) -> str:
    """Return the number of names followed by the first few, as in `5: a, b, c, ...`."""
    return f"{len(names)}: {first_few(names, most)}"


def first_few(names: Collection[str], most: int = MOST_NAMES) -> str:
    return ", ".join([*map(shortened, islice(names, most)), *["..."] * (len(names) > most)])
