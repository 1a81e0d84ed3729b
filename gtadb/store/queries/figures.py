"""Keeps the shape of the nodes, relationships and paths in an answer, so that they can be drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from neo4j import graph

_NAMING = ("id", "name", "component", "model")  # the properties that may name a node, best first


@dataclass(frozen=True, slots=True)
class GraphNode:
    """A node of an answer. One that is only the end of a relationship has no labels or caption."""

    key: str  # which tells it from the answer's other nodes
    labels: list[str]
    caption: str
    status: str | None  # of a component


@dataclass(frozen=True, slots=True)
class GraphRelationship:
    """A relationship of an answer, with the keys of the nodes at its ends."""

    type: str
    start: str
    end: str


@dataclass(frozen=True, slots=True)
class Figure:
    """The nodes and relationships in one cell of an answer. Those of a path are in its order."""

    row: int  # counted from 0
    column: str
    is_path: bool
    nodes: list[GraphNode]
    relationships: list[GraphRelationship]


def figures(columns: Sequence[str], records: Sequence[Sequence[Any]]) -> Iterator[Figure]:
    """Yield a figure for each cell that holds a node, a relationship or a path, at any depth."""
    for row, record in enumerate(records):
        for column, value in zip(columns, record, strict=False):
            found = [*_entities(value)]
            nodes = [_node(each) for each in found if isinstance(each, graph.Node)]
            links = [_link(each) for each in found if isinstance(each, graph.Relationship)]
            if is_path := isinstance(value, graph.Path):
                yield Figure(row, column, is_path, nodes, links)
            elif found:
                yield Figure(row, column, is_path, [*{n.key: n for n in nodes}.values()], links)


def _entities(value: Any) -> Iterator[graph.Entity]:
    match value:
        case graph.Node():
            yield value
        case graph.Relationship():
            yield from (*(end for end in value.nodes if end is not None), value)
        case graph.Path():
            yield from (*value.nodes, *value.relationships)
        case list() | dict():
            for item in value.values() if isinstance(value, dict) else value:
                yield from _entities(item)


def _node(node: graph.Node) -> GraphNode:
    caption = next((str(node[name]) for name in _NAMING if name in node), "")
    status = str(node["status"]) if "status" in node else None
    return GraphNode(node.element_id, sorted(node.labels), caption, status)


def _link(relationship: graph.Relationship) -> GraphRelationship:
    start, end = (node.element_id if node is not None else "" for node in relationship.nodes)
    return GraphRelationship(relationship.type, start, end)
