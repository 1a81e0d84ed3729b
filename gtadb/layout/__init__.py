"""Where things stand on a map: by the model's coordinates, or automatically where it has none."""

from gtadb.layout.sheet import Layout, lay_out

__all__ = ["Layout", "lay_out"]
