"""Lays out the text, tables and progress lines that the commands print."""
