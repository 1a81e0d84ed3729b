"""Mappings: TOML files that convert a user's own files and databases to gtadb's tables."""
