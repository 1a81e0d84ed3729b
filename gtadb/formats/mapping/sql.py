"""Reading of a database table or query in batches, keeping only the cells that are mapped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from gtadb.formats.mapping.cells import Column
from gtadb.formats.mapping.connections import Database
from gtadb.formats.mapping.entries import nearest
from gtadb.formats.mapping.origins import Origin
from gtadb.formats.tables.csv_file import MOST_ROWS, Row, Table
from gtadb.formats.tables.csv_records import column_name
from gtadb.formats.tables.report import Place
from gtadb.formats.workbook.cells import tidy, typed
from gtadb.model.errors import InputError

MOST_UPLOAD_ROWS = 500_000
BATCH = 2_000  # rows


@dataclass(frozen=True, slots=True)
class KeyedPlace(Place):
    """The place of a row, with its key, because the rows of a database have no fixed numbers."""

    key: str = ""

    def __str__(self) -> str:
        return f"{self.path}, row {self.row}" + f" ({self.key})" * bool(self.key)


def sql_rows(
    database: Database, origin: Origin, label: str, needed: set[str], naming: Sequence[Column]
) -> Table:
    """Read the origin's table or query, keeping the cells of the `needed` columns.

    Messages refer to a query by `label`. A table that has no primary key is ordered by the columns
    in `naming`.
    """
    path = Path(f"{database.name}[{origin.table or label}]")
    most = MOST_UPLOAD_ROWS if database.is_upload else MOST_ROWS
    options = {"stream_results": True, "no_parameters": True}  # so that % is not a placeholder
    with database.explaining(str(path)):
        query, unused = origin.query, list[str]()
        if not query:
            query, unused = _select(database, origin.table or "", needed, naming)
        with database.connection.exec_driver_sql(query, execution_options=options) as result:
            columns = tuple(map(column_name, result.keys()))
            used = [(position, key) for position, key in enumerate(columns) if key in needed]
            rows = []
            for number, values in enumerate(result.yield_per(BATCH), 1):
                if number > most:
                    raise InputError(f"{path}: more than {most:,} rows; narrow it with a 'query'")
                cells = {key: cell for position, key in used if (cell := _cell(values[position]))}
                rows.append(Row(Place(path, number), cells))
    return Table(Place(path, 1), "", (*columns, *unused), tuple(rows))


def _select(
    database: Database, given: str, needed: set[str], naming: Sequence[Column]
) -> tuple[str, list[str]]:
    """Return the query that reads a table, and the columns that the query leaves out.

    The query is ordered, so that the same data always come in the same order.
    """
    inspector = database.sql.inspect(database.connection)
    quoted = database.connection.dialect.identifier_preparer.quote_identifier
    schema, table = _found(database, inspector, given)
    name = ".".join(map(quoted, filter(None, (schema, table))))
    with database.connection.exec_driver_sql(f"SELECT * FROM {name} WHERE 1 = 0") as none:
        theirs = list(none.keys())
    used = [column for column in theirs if column_name(column) in needed]
    if {*map(column_name, used)} != needed:
        return f"SELECT * FROM {name} WHERE 1 = 0", []  # only to say which name is missing
    keys = {column.key for column in naming}
    order = inspector.get_pk_constraint(table, schema)["constrained_columns"]
    order = order or [column for column in used if column_name(column) in keys]
    ordering = f" ORDER BY {', '.join(map(quoted, order))}" * bool(order)
    used = used or theirs[:1]
    unused = [column_name(column) for column in theirs if column not in used]
    return f"SELECT {', '.join(map(quoted, used))} FROM {name}{ordering}", unused


def _found(database: Database, inspector: Any, given: str) -> tuple[str | None, str]:
    """Return the names of the schema and of the table or view, as the database spells them."""
    schema, _, table = given.rpartition(".")
    if database.connection.dialect.name == "sqlite":
        schema, table = "", given
    elif schema:
        schema = _spelt(schema, inspector.get_schema_names(), f"{database.name}: no schema")
    names = inspector.get_table_names(schema or None) + inspector.get_view_names(schema or None)
    if database.connection.dialect.name == "postgresql":
        names += inspector.get_materialized_view_names(schema or None)
        names += inspector.get_foreign_table_names(schema or None)
    return schema or None, _spelt(table, names, f"{database.name}: no table")


def _spelt(name: str, known: list[str], lacking: str) -> str:
    """Return the known name that matches exactly, or else the only one that matches in any case."""
    alike = [each for each in known if each.casefold() == name.casefold()]
    if name not in alike and len(alike) != 1:
        raise InputError(f"{lacking} '{name}'; {nearest(name, known)}")
    return name if name in alike else alike[0]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float | Decimal):
        return typed(value)
    if isinstance(value, bytes | memoryview):
        return value.hex()
    return "" if value is None else str(value)
