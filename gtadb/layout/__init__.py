"""Places nodes on the map: at the model's coordinates, or automatically where it has none."""

from gtadb.layout.arrangement import Layout, lay_out

__all__ = ["Layout", "lay_out"]
