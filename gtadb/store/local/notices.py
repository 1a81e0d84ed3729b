"""Tells the user about slow or surprising events, on standard error."""

from __future__ import annotations

import sys


def tell(text: str) -> None:
    """Print a line above any progress line that is being shown."""
    from tqdm import tqdm

    tqdm.write(f"gtadb: {text}", file=sys.stderr)
