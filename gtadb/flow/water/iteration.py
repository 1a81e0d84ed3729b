"""Runs EPANET's iteration until it balances, with more trials and with damping if necessary."""

from __future__ import annotations

import math
from typing import NamedTuple

from gtadb.flow.water import engine as en
from gtadb.flow.water.layout import Layout

_STILL = 0.01  # litres a second; water is still if no link carries this much
_FINEST = 1e-5  # the finest accuracy that EPANET accepts from a file


class _Attempt(NamedTuple):
    """The EPANET options that steer its iteration. None of them loosens its convergence test."""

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


class Iteration:
    """EPANET's hydraulic iteration for one project, with retries when it does not converge.

    In EPANET's terms, a *trial* is one iteration, and a network that has converged is *balanced*.
    """

    def __init__(self, engine: en.Engine, layout: Layout) -> None:
        self._engine, self._links = engine, list(range(1, len(layout.links) + 1))
        options = layout.options
        # EPANET checks pressure valves only below the damping limit, so it must get that far.
        damp_limit = options.damp_limit and max(options.damp_limit, options.accuracy, _FINEST)
        self._own = _Attempt(
            options.trials, options.check_frequency, options.most_checks, damp_limit
        )
        self._present: _Attempt | None = None

    def balance(self, restart: bool, retries: bool) -> bool:
        """Solve the present moment, or time zero with `restart`, and return whether it balanced.

        The model's own options are tried first, so that a model that balances in EPANET gives the
        same result here.
        """
        for attempt in (self._own, *_RETRIES) if retries else (self._own,):
            if attempt != self._present:
                for code, value in zip(_CODES, attempt, strict=True):
                    self._engine.call("setoption", code, float(value))
                self._present = attempt
            if restart:
                self._engine.rewind()
            trials = self._engine.run()
            if trials <= attempt.trials or (math.isfinite(trials) and self._is_still()):
                return True
        return False

    def _is_still(self) -> bool:
        """Return whether next to nothing flows, which counts as balanced.

        EPANET's accuracy is relative to the total flow, so still water may never meet it.
        """
        return bool(abs(self._engine.links(en.FLOW, self._links)).max(initial=0) < _STILL)
