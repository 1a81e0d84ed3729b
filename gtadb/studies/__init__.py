"""Questions about a network other than a single plan: power flow, impact and contingencies."""
