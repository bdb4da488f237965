"""Creating and upgrading a database file. Nothing else changes its structure."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine

from efkb.schema.comments import view_column_comment
from efkb.schema.formats import FILE_SETTINGS
from efkb.schema.views import VIEWS


def engine_for(path: Path) -> Engine:
    url = URL.create("duckdb", database=str(path))
    return create_engine(url, poolclass=NullPool, connect_args={"config": dict(FILE_SETTINGS)})


def alembic_config(path: Path) -> Config:
    config = Config(attributes={"path": path})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def upgrade(path: Path) -> None:
    """Bring a file, new or old, to the current format and the current views."""
    command.upgrade(alembic_config(path), "head")


def drop_views(connection: Connection) -> None:
    for view in reversed(VIEWS):
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {view.name}")


def create_views(connection: Connection) -> None:
    for view in VIEWS:
        connection.exec_driver_sql(f"CREATE VIEW {view.name} AS {view.sql}")
        _comment(connection, f"VIEW {view.name}", view.comment)
        for column, *_ in connection.exec_driver_sql(f"DESCRIBE {view.name}").all():
            _comment(connection, f'COLUMN {view.name}."{column}"', view_column_comment(view, column))


def _comment(connection: Connection, target: str, text: str) -> None:
    quoted = text.replace("'", "''")
    connection.exec_driver_sql(f"COMMENT ON {target} IS '{quoted}'")
