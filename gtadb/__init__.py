"""Safe, ordered switching plans that restore interdependent networks.

Only the names in `__all__` are public.
"""

from gtadb.api import (
    check,
    contingency,
    impact,
    planned_outage,
    power_flow,
    read,
    restore,
    return_to_normal,
    trace,
)
from gtadb.graph.operators import Seq, Set
from gtadb.graph.traces import Traces
from gtadb.model.audit import Audit
from gtadb.model.component import Component, Status
from gtadb.model.errors import (
    ConvergenceError,
    GtadbError,
    InputError,
    NoSafeStateError,
    StoreError,
)
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Step
from gtadb.model.results import Impact, PowerFlow
from gtadb.model.screening import Contingency
from gtadb.validation import Problem, validate

__all__ = [
    "Audit",
    "Component",
    "Contingency",
    "ConvergenceError",
    "GtadbError",
    "Impact",
    "InputError",
    "Network",
    "NoSafeStateError",
    "Plan",
    "PowerFlow",
    "Problem",
    "Seq",
    "Set",
    "Status",
    "Step",
    "StoreError",
    "Traces",
    "check",
    "contingency",
    "impact",
    "planned_outage",
    "power_flow",
    "read",
    "restore",
    "return_to_normal",
    "trace",
    "validate",
]


def __dir__() -> list[str]:
    return __all__
