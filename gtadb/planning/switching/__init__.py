"""Puts switching steps in a safe order, and replays steps that are already in order."""
