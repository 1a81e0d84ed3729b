"""Topology: traces, collection operators, segments, and who has service."""
