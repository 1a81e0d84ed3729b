"""The native tables, alone or laid over a feeder."""
