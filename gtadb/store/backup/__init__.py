"""Writes, checks and restores backups of the database (docs/guides/backup.md)."""
