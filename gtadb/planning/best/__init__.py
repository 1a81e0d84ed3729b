"""`best`: the plan that ranks highest, with a bound on all others (docs/internals/best.md)."""
