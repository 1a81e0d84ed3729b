"""Everything that speaks Bolt, and the embedded server."""
