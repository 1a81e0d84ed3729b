"""Turns judged steps into what the user reads: totals, reasons, warnings and the plan."""
