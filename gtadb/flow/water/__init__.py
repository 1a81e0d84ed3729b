"""The pressure-driven hydraulic solver, which runs on EPANET's engine."""
