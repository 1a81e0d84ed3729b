"""The errors that gtadb raises on purpose. Each message names its cause."""


class GtadbError(Exception):
    """The base of every error below."""


class InputError(GtadbError, ValueError):
    """A file, id or option is wrong."""


class NoSafeStateError(GtadbError):
    """The algorithm found no state that obeys the rules."""


class ConvergenceError(GtadbError):
    """The model has no power flow solution even before any failure."""


class StoreError(GtadbError):
    """The database cannot be reached, or cannot do what was asked."""
