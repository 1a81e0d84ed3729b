"""Reads an Excel workbook that has a table on each sheet."""
