"""The dashboard and its HTTP API. Its public surface is its routes."""

__all__: list[str] = []
