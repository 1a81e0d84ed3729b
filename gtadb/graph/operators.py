"""The collection operators of Graph Trace Analysis (table 1 of the paper).

Python itself provides the table's assignment and its comparisons of single values.
"""

from __future__ import annotations

import builtins
from collections import abc
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, Self, TypeVar

__all__ = ["Seq", "Set"]

T = TypeVar("T")


class _Collection(abc.Collection[T], Generic[T]):
    """An immutable collection with the operators that `Seq` and `Set` share."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._items = tuple(items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, item: object) -> bool:
        return item in self._items

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self)})"

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self)

    def collect(self, test: Callable[[T], object]) -> Self:
        """Return the elements that pass `test`, in a collection of the same type and order."""
        return type(self)(filter(test, self))

    def order(self, key: Callable[[T], Any]) -> Seq[T]:
        """Return the elements by increasing `key`. Elements with equal keys keep their order."""
        return Seq(sorted(self, key=key))

    def includes(self, item: object) -> bool:
        """Return whether `item` is an element."""
        return item in self

    def exists(self, test: Callable[[T], object]) -> bool:
        """Return whether some element passes `test`."""
        return any(map(test, self))

    def forall(self, test: Callable[[T], object]) -> bool:
        """Return whether every element passes `test`."""
        return all(map(test, self))

    def sum(self, term: Callable[[T], Any]) -> Any:
        """Return the sum of `term` over the elements, or 0 if there are none.

        The terms may be of any type that can be added.
        """
        terms = map(term, self)
        return builtins.sum(terms, next(terms, 0))

    def union(self, other: Iterable[T]) -> Set[T]:
        """Return the set of the elements of both collections. This is also written `a | b`."""
        return Set((*self, *other))

    def __or__(self, other: Iterable[Any]) -> Set[Any]:
        return self.union(other)


class Seq(_Collection[T], abc.Sequence[T]):
    """An ordered collection. It equals a Seq, list or tuple of the same elements."""

    def __getitem__(self, index: Any) -> Any:
        return Seq(self._items[index]) if isinstance(index, slice) else self._items[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Seq | list | tuple) and self._items == tuple(other)

    def __hash__(self) -> int:
        return hash(self._items)


class Set(_Collection[T], abc.Set[T]):
    """A collection without repeats. It iterates in the order of first insertion."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._members = dict.fromkeys(items)
        super().__init__(self._members)

    def __contains__(self, item: object) -> bool:
        return item in self._members

    def __hash__(self) -> int:
        return hash(frozenset(self._members))
