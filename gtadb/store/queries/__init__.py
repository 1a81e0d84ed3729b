"""Runs the named queries and users' own Cypher, which may only read."""
