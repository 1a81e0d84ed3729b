"""The plain data that all packages share: components, networks, scenarios and plans."""
