"""The errors that gtadb raises on purpose. Each message names its cause."""

from collections.abc import Iterable

from gtadb.model.plan import Step


def shortened(text: str, most: int = 600) -> str:
    """Cut the middle out of a text that is longer than `most` characters."""
    return text if len(text) <= most else f"{text[: most // 2 - 2]}...{text[2 - most // 2 :]}"


class GtadbError(Exception):
    """The base class of gtadb's errors. A very long line of the message has its middle cut out."""

    def __init__(self, message: object = "") -> None:
        super().__init__("\n".join(map(shortened, str(message).split("\n"))))


class InputError(GtadbError, ValueError):
    """A file, id or option is wrong."""


class NotFoundError(InputError):
    """Nothing is stored under the given name or id."""


class ConflictError(InputError):
    """The request conflicts with the present state of a stored model, job or plan."""


class NoSafeStateError(GtadbError):
    """No state that obeys the rules was found. The error's `steps` isolate the failure."""

    def __init__(self, message: object = "", steps: Iterable[Step] = ()) -> None:
        super().__init__(message)
        self.steps = tuple(steps)


class ConvergenceError(GtadbError):
    """The model has no power flow solution even before any failure."""


class StoreError(GtadbError):
    """The database cannot be reached, or cannot do what was asked."""


class UnreachableError(StoreError):
    """The database is down, or refuses to let gtadb sign in."""


class TooSlowError(StoreError):
    """A user's query ran out of time."""
