"""The public function that judges a user's own steps. It imports its solvers when called."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from gtadb.model.audit import Audit
from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.model.scenario import EMERGENCY, PMAX, VMAX, VMIN, Scenario
from gtadb.planning.switching.orders import orders


def check(
    network: Network,
    steps: Iterable[Step | tuple[str, str]],
    fail: str | Iterable[str] = (),
    *,
    lock: str | Iterable[str] = (),
    three_phase: bool = False,
    mission: str | None = None,
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    progress: Callable[[str], object] | None = None,
) -> Audit:
    """Judge `steps` one by one, in their order, under the rules that a plan obeys.

    Each is a plan's step, or a pair such as `("open", "Line.sw4")`. The other arguments are those
    of `restore`.

    Raises:
        InputError: An id, action or option is wrong, or there are too many steps.
        ConvergenceError: The model has no solution even without the failure.
    """
    scenario = Scenario.of(
        network, fail, lock, three_phase, mission, rating, vmin, vmax, pmin, pmax
    )
    given = orders(network, steps)
    from gtadb.planning.results.audit import audit, replayed

    return audit(replayed(network, scenario, given, progress))
