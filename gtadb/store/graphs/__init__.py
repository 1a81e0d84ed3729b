"""Writes, refreshes and removes the graphs of stored versions."""
