"""Makes restoration plans, and judges a user's own steps by the same rules."""
