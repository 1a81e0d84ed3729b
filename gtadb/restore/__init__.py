"""The constraint check, the algorithms, and the order of switching."""
