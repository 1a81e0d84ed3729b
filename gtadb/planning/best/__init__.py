"""The algorithm `best`, which seeks the plan that ranks highest (docs/internals/best.md)."""
