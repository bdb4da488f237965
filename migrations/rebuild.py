"""The safe way for a revision to do anything but add a column.

On DuckDB, Alembic's batch mode, `drop_column`, `alter_column` and `RENAME TO` can commit and leave foreign keys
corrupt. Instead the table and its dependants are copied aside, dropped, created again under their own names and
refilled, all in the migration's one transaction.
"""

from collections.abc import Callable
from graphlib import TopologicalSorter

from alembic import op
from sqlalchemy import Connection


def rebuild_table(name: str, create: Callable[[], object], select: str = "*") -> None:
    """Replace a table by what `create` makes, filled by `select` from its old rows.

    A revision that renames a checksummed column, or changes its values, must select new checksums too.
    """
    connection = op.get_bind()
    run = connection.exec_driver_sql
    tables = _with_dependants(connection, name)
    definitions = {table: _definition(connection, table) for table in tables if table != name}
    for table in tables:
        run(f"CREATE TEMP TABLE old_{table} AS FROM {table}")
    for table in reversed(tables):
        run(f"DROP TABLE {table}")
    create()
    run(f"INSERT INTO {name} BY NAME SELECT {select} FROM old_{name}")
    for table, statements in definitions.items():
        for statement in statements:
            run(statement)
        run(f"INSERT INTO {table} FROM old_{table}")
    for table in tables:
        run(f"DROP TABLE old_{table}")


def _with_dependants(connection: Connection, name: str) -> list[str]:
    """The table and all that refer to it, directly or not, parents first."""
    parents: dict[str, set[str]] = {}
    sql = "SELECT table_name, referenced_table FROM duckdb_constraints() WHERE constraint_type = 'FOREIGN KEY'"
    for child, parent in connection.exec_driver_sql(sql).all():
        parents.setdefault(child, set()).add(parent)
    affected = [name]
    for table in TopologicalSorter(parents).static_order():
        if parents.get(table, set()) & set(affected):
            affected.append(table)
    return affected


def _definition(connection: Connection, table: str) -> list[str]:
    """The statements that make a table again as it is, comments included."""
    quoted = "'''' || replace(comment, '''', '''''') || ''''"
    sql = f"""
        SELECT 1, sql FROM duckdb_tables() WHERE table_name = '{table}'
        UNION ALL SELECT 2, 'COMMENT ON TABLE {table} IS ' || {quoted} FROM duckdb_tables() WHERE table_name = '{table}'
        UNION ALL SELECT 2, 'COMMENT ON COLUMN {table}."' || column_name || '" IS ' || {quoted}
        FROM duckdb_columns() WHERE table_name = '{table}' ORDER BY 1"""
    return [statement for _, statement in connection.exec_driver_sql(sql).all() if statement]
