"""Holds the commands under `gtadb db` that back up, restore, prune and refresh."""
