"""Every table and view with its columns' types and meanings, for the site, the exports and the data dictionary."""

from dataclasses import dataclass
from functools import cache

import duckdb
from sqlalchemy import Boolean, Date, Double, Integer, String, Table

from efkb.schema.comments import view_column_comment
from efkb.schema.models import metadata
from efkb.schema.views import PUBLIC_RELATIONS, VIEWS, View

#: The views meant for analysts. The others are steps towards these.
ANALYST_VIEWS = (*PUBLIC_RELATIONS, "ef_history", "parameter_estimate", "reported")

#: Types as Frictionless names them, with their names in the models and in DuckDB.
_TYPES = {
    "string": (String, "VARCHAR"),
    "number": (Double, "DOUBLE"),
    "integer": (Integer, "INTEGER"),
    "boolean": (Boolean, "BOOLEAN"),
    "date": (Date, "DATE"),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    comment: str


@dataclass(frozen=True)
class ForeignKey:
    columns: tuple[str, ...]
    table: str
    references: tuple[str, ...]


@dataclass(frozen=True)
class Relation:
    name: str
    comment: str
    columns: tuple[Column, ...]
    #: Empty for a view.
    primary_key: tuple[str, ...] = ()
    foreign_keys: tuple[ForeignKey, ...] = ()


@cache
def tables() -> dict[str, Relation]:
    """Parents before children."""
    return {table.name: _table(table) for table in metadata.sorted_tables}


@cache
def views() -> dict[str, Relation]:
    """A view's columns are known only to a database, so the views are created over empty tables."""
    with duckdb.connect() as empty:
        for table in tables().values():
            columns = ", ".join(f'"{column.name}" {_TYPES[column.type][1]}' for column in table.columns)
            empty.execute(f"CREATE TABLE {table.name} ({columns})")
        return {view.name: _view(view, empty) for view in VIEWS}


def _table(table: Table) -> Relation:
    columns = tuple(
        Column(c.name, next(name for name, (kind, _) in _TYPES.items() if isinstance(c.type, kind)), str(c.comment))
        for c in table.columns
    )
    links = [
        ForeignKey(tuple(key.column_keys), key.referred_table.name, tuple(part.column.name for part in key.elements))
        for key in table.foreign_key_constraints
    ]
    links.sort(key=lambda link: link.columns)
    return Relation(table.name, str(table.comment), columns, tuple(table.primary_key.columns.keys()), tuple(links))


def _view(view: View, empty: duckdb.DuckDBPyConnection) -> Relation:
    empty.execute(f"CREATE VIEW {view.name} AS {view.sql}")
    types = {sql: name for name, (_, sql) in _TYPES.items()}
    described = empty.execute(f"DESCRIBE {view.name}").fetchall()
    columns = tuple(Column(name, types[kind], view_column_comment(view, name)) for name, kind, *_ in described)
    return Relation(view.name, view.comment, columns)
