"""Networks saved by pandapower as JSON."""
