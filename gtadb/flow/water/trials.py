"""Runs EPANET's iteration until it balances, with more trials and with damping if it must."""

from __future__ import annotations

import math
from typing import NamedTuple

from gtadb.flow.water import engine as en
from gtadb.flow.water.layout import Layout

_STILL = 0.01  # litres a second
_FINEST = 1e-5  # accuracy that EPANET takes from a file


class _Attempt(NamedTuple):
    """EPANET's options that steer its iteration. None of them loosens its test of a balance."""

    trials: int
    check_frequency: int
    most_checks: int
    damp_limit: float


_CODES = en.TRIALS, en.CHECK_FREQUENCY, en.MOST_CHECKS, en.DAMP_LIMIT
_RETRIES = (
    _Attempt(1000, 2, 10, 0.0),
    _Attempt(500, 2, 10, 1e6),  # damped from the first trial
    _Attempt(500, 10, 100, 0.01),  # damped near the end, with links that change status less often
)


class Trials:
    def __init__(self, engine: en.Engine, layout: Layout) -> None:
        self._engine, self._links = engine, list(range(1, len(layout.links) + 1))
        options = layout.options
        # EPANET checks pressure valves only below the damping limit, so it must get that far.
        damp_limit = options.damp_limit and max(options.damp_limit, options.accuracy, _FINEST)
        self._own = _Attempt(
            options.trials, options.check_frequency, options.most_checks, damp_limit
        )
        self._present: _Attempt | None = None

    def balance(self, afresh: bool, retries: bool) -> bool:
        """Try the model's own options first, so that what balances in EPANET is the same here."""
        for attempt in (self._own, *_RETRIES) if retries else (self._own,):
            if attempt != self._present:
                for code, value in zip(_CODES, attempt, strict=True):
                    self._engine.call("setoption", code, float(value))
                self._present = attempt
            if afresh:
                self._engine.rewind()
            trials = self._engine.run()
            if trials <= attempt.trials or (math.isfinite(trials) and self._is_still()):
                return True
        return False

    def _is_still(self) -> bool:
        """EPANET's accuracy is relative to the flow, so still water may never meet it."""
        return bool(abs(self._engine.links(en.FLOW, self._links)).max(initial=0) < _STILL)
