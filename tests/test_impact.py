"""The upward walk is checked against `ef_lineage`, which walks down."""

import sqlite3
from contextlib import closing

import pytest

from efkb.publish.snapshot import write_snapshot
from efkb.query.audit.parameter_cells import audit_parameter
from efkb.query.impact import impact
from efkb.query.reader import grouped
from efkb.query.sqlite import SqliteReader
from efkb.schema.errors import NotFoundError
from efkb.store.database import reading


@pytest.fixture(scope="module")
def db(base_path, tmp_path_factory):
    with reading(base_path) as base:
        path = write_snapshot(base, tmp_path_factory.mktemp("snapshot"))
    with closing(sqlite3.connect(path)) as connection:
        yield SqliteReader(connection)


@pytest.fixture(scope="module")
def lineage(db):
    return db.rows("SELECT * FROM ef_lineage")


def ids(rows):
    return {row["ef_id"] for row in rows}


@pytest.mark.parametrize("kind", ["cell", "measurement", "distribution", "derivation"])
def test_impact_is_the_inverse_of_lineage(db, lineage, kind):
    nodes = grouped((row for row in lineage if row["node_kind"] == kind), "node_id")
    assert nodes
    for node_id in sorted(nodes)[::3]:
        assert ids(impact(db, node_id)) == ids(nodes[node_id]), node_id


def test_a_table_and_a_source_gather_their_cells(db, lineage):
    table = [r for r in lineage if r["node_kind"] == "cell" and r["source_id"] == "zhao2008" and ":t2:" in r["node_id"]]
    assert ids(impact(db, "zhao2008:t2")) == ids(table) != set()
    assert ids(impact(db, "LI2018")) == ids(row for row in lineage if row["node_id"] == "li2018") != set()


def test_a_credited_study_reaches_the_factors_that_use_its_tests(db):
    assert "efkb-pm25-power-coal-pc-esp-to2011" in ids(impact(db, "yi2006"))
    assert "zhao2008-nox-power-coal-from_hao2002" in ids(impact(db, "hao2002"))


def test_an_unused_cell_is_empty_and_an_unknown_id_is_an_error(db):
    assert impact(db, "zhao2008:t2:r1c1") == []
    with pytest.raises(NotFoundError, match="Did you mean zhao2008"):
        impact(db, "zhao2080")
    with pytest.raises(NotFoundError, match="printed_cell"):
        impact(db, "zhao2008:t2:r999c1")


def test_every_removal_traces_to_cells(db):
    removals = db.rows("SELECT * FROM parameter_estimate WHERE quantity = 'removal_efficiency'")
    assert removals
    for row in removals:
        found = audit_parameter(db, row["parameter_id"])
        assert found.cells
        assert found == audit_parameter(db, row["distribution_id"])


def test_the_command_and_python_agree_with_the_snapshot(run, kb, db):
    expected = [row["ef_id"] for row in impact(db, "zhao2008:t2:r5c5")]
    assert "efkb-pm25-power-coal-pc-esp-to2011" in expected
    assert [row["ef_id"] for row in run("impact", "zhao2008:t2:r5c5", "--format", "json").json] == expected
    assert list(kb.impact("zhao2008:t2:r5c5").ef_id) == expected
    assert run("impact", "nothing").returncode == 1
