"""Plain data: components, networks, scenarios and plans."""
