"""The reader of EPANET input files."""
