"""The solver for systems that have ratings but no physical data."""
