"""The reader for Excel workbooks that have a table on each sheet."""
