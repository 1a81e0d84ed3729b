"""Solves flows, with one solver for each kind of physics behind the interface in `solver.py`."""
