"""Alembic's environment. Views hold no data, so they are dropped before a migration and made again after it."""

import os
from pathlib import Path

from alembic import context
from sqlalchemy import Connection

from efkb.migrations.engine import create_views, drop_views, engine_for
from efkb.schema.formats import FORMATS
from efkb.schema.models import metadata


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, transactional_ddl=True)
    with context.begin_transaction():
        drop_views(connection)
        context.run_migrations()
        if context.get_context().get_current_revision() == FORMATS[-1]:
            create_views(connection)


# `alembic` on the command line, for maintainers, works on the file that EFKB_DB names.
path = context.config.attributes.get("path") or Path(os.environ["EFKB_DB"])
with engine_for(path).connect() as opened:
    run(opened)
