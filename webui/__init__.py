"""This package holds the dashboard and its HTTP API. Only its routes are public."""

__all__: list[str] = []
