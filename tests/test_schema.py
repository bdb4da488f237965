"""The database's structure: it matches the models, explains itself, and defends itself."""

import subprocess
import sys

import duckdb
import pytest
from alembic import command
from alembic.script import ScriptDirectory

from efkb.migrations.engine import alembic_config, engine_for
from efkb.schema.formats import FORMATS
from efkb.schema.models import metadata
from efkb.schema.views import VIEWS

STRUCTURE = {
    "constraints": "SELECT table_name, constraint_type, constraint_text FROM duckdb_constraints()",
    "columns": "SELECT table_name, column_name, data_type, is_nullable, c.comment FROM duckdb_columns() c "
    "SEMI JOIN duckdb_tables() USING (table_name)",
    "tables": "SELECT table_name, comment FROM duckdb_tables()",
}


def structure(path, part):
    with duckdb.connect(path, read_only=True) as connection:
        return sorted(str(row) for row in connection.execute(STRUCTURE[part]).fetchall() if row[0] != "alembic_version")


@pytest.fixture(scope="module")
def from_models(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "models.duckdb"
    metadata.create_all(engine_for(path))
    return path


@pytest.mark.parametrize("part", STRUCTURE)
def test_migrations_give_what_the_models_declare(own_kb, from_models, part):
    assert structure(own_kb.path, part) == structure(from_models, part)


def test_alembic_finds_nothing_to_migrate_and_knows_the_same_formats(own_kb):
    config = alembic_config(own_kb.path)
    command.check(config)
    assert [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()] == FORMATS[::-1]


def test_every_table_view_and_column_has_a_comment(kb):
    bare = kb.sql("""
        SELECT table_name FROM duckdb_columns() WHERE comment IS NULL AND NOT internal
        UNION SELECT table_name FROM duckdb_tables() WHERE comment IS NULL
        UNION SELECT view_name FROM duckdb_views() WHERE comment IS NULL AND NOT internal""")
    assert list(bare.table_name) == ["alembic_version"]


def test_every_table_has_a_key_and_only_plain_columns(kb):
    assert all(table.primary_key.columns for table in metadata.tables.values())
    types = kb.sql("SELECT DISTINCT data_type FROM duckdb_columns() WHERE NOT internal").data_type
    assert set(types) <= {"VARCHAR", "DOUBLE", "INTEGER", "SMALLINT", "BIGINT", "BOOLEAN", "DATE"}


def test_plain_duckdb_runs_every_view_without_efkb(base_path):
    script = (
        "import sys, duckdb; sys.modules['efkb'] = None; db = duckdb.connect(sys.argv[1], read_only=True)\n"
        "assert all(db.execute(f'FROM {view}').fetchall() for view in sys.argv[2:])"
    )
    subprocess.run([sys.executable, "-c", script, base_path, *(view.name for view in VIEWS)], check=True)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE measurement SET value = -1",
        "UPDATE measurement SET value = 'NaN'",
        "UPDATE measurement SET value = 'Infinity'",
        "UPDATE measurement SET value = NULL",
        "UPDATE measurement SET value = 100.1 WHERE quantity = 'removal_efficiency'",
        "UPDATE measurement SET value = 1.1 WHERE quantity = 'size_fraction'",
        "UPDATE measurement SET o2_pct = NULL WHERE quantity = 'concentration'",
        "UPDATE measurement SET cell_id = 'nowhere'",
        "UPDATE factor_revision SET ci_low = ci_high + 1 WHERE ci_low IS NOT NULL",
        "UPDATE factor_revision SET ci_low = NULL",
        "UPDATE factor_revision SET origin = 'published' WHERE origin = 'derived'",
        "UPDATE factor_revision SET scales_with = 'moisture'",
        "UPDATE claim SET verdict = 'fine'",
        "DELETE FROM cell",
        "DELETE FROM source WHERE source_id = 'zhao2010'",
        "INSERT INTO control_step VALUES ('esp', 2, 'magic')",
    ],
)
def test_the_database_refuses_nonsense_from_any_writer(own_kb, statement):
    with duckdb.connect(own_kb.path) as connection, pytest.raises(duckdb.ConstraintException):
        connection.execute(statement)
