"""A union-find structure, for grouping the items that are joined to each other."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Groups(Generic[T]):
    """A collection of disjoint sets. An item that was never joined is in a set of its own."""

    def __init__(self) -> None:
        self._parent: dict[T, T] = {}

    def find(self, item: T) -> T:
        """Return the item that represents an item's group."""
        parent = self._parent
        while item in parent:
            above = parent[item]
            parent[item] = item = parent.get(above, above)
        return item

    def join(self, a: T, b: T) -> bool:
        """Join the groups of two items. Return False if they were already in one group."""
        a, b = self.find(a), self.find(b)
        if a != b:
            self._parent[b] = a
        return a != b

    def join_all(self, items: Sequence[T]) -> bool:
        """Join the groups of several items. Return False if any two were already in one group."""
        return sum(self.join(items[0], item) for item in items[1:]) == len(items) - 1
