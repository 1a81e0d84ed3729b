"""Union-find."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Groups(Generic[T]):
    """Disjoint sets in which an item that was never joined stands alone."""

    def __init__(self) -> None:
        self._parent: dict[T, T] = {}

    def find(self, item: T) -> T:
        parent = self._parent
        while item in parent:
            above = parent[item]
            parent[item] = item = parent.get(above, above)
        return item

    def join(self, a: T, b: T) -> bool:
        """Join two groups; False if they were one already."""
        a, b = self.find(a), self.find(b)
        if a != b:
            self._parent[b] = a
        return a != b

    def join_all(self, items: Sequence[T]) -> bool:
        """Join several groups; False if any two were one already."""
        return sum(self.join(items[0], item) for item in items[1:]) == len(items) - 1
