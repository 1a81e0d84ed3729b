"""All that was asked, and what of it was acknowledged. Each request has a mark of its own."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Ledger:
    imports: dict = field(default_factory=dict)  # revision: (model, feeders)
    versions: dict = field(default_factory=dict)  # revision: its acknowledged number
    requests: dict = field(default_factory=dict)  # mark: (model, the failed line's number or None)
    jobs: dict = field(default_factory=dict)  # mark: the acknowledged job
    cancelled: dict = field(default_factory=dict)  # id: the acknowledged job
    plans: dict = field(default_factory=dict)  # id: the plan as it was first shown
    decisions: dict = field(default_factory=dict)  # comment: (plan, decision, by)
    reviews: dict = field(default_factory=dict)  # comment: the acknowledged review
    events: dict = field(default_factory=dict)  # mark: the acknowledged (switch, state)
    steps: dict = field(default_factory=dict)  # comment: the acknowledged entry in a plan's log
    faults: list = field(default_factory=list)  # tracebacks and answers that should not be
    tally: Counter = field(default_factory=Counter)

    def acknowledged_now(self):
        """What a backup that starts now must hold. It may hold whatever else is ever asked."""
        kept = ("versions", "jobs", "cancelled", "plans", "reviews", "events", "steps")
        asked = {"imports": self.imports, "requests": self.requests, "decisions": self.decisions}
        return Ledger(**{name: getattr(self, name).copy() for name in kept}, **asked)
