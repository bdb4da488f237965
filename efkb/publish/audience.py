"""What may be published. The site and every export read the base through `published`, and through nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Table

from efkb.schema.models import metadata
from efkb.schema.views import VIEWS
from efkb.store.database import Database, reading


def _is_private(record_id: str) -> str:
    """A record's id starts with its edition's."""
    return f"split_part({record_id}, ':', 1) IN (FROM private_edition)"


#: A derived record is public if a public factor or parameter has rested on it, and nothing under it is private.
#: Both tests are needed, because a source can turn private after its results were public.
_WORKINGS = f"""
    CREATE TEMP TABLE private_source AS SELECT source_id FROM kb.source WHERE is_private;
    CREATE TEMP TABLE private_edition AS SELECT edition_id FROM kb.edition SEMI JOIN private_source USING (source_id);
    CREATE TEMP TABLE rests_on(node, ancestor) AS
        SELECT revision_id, coalesce(cell_id, derivation_id) FROM kb.factor_revision
        UNION SELECT derivation_id, coalesce(series_id, distribution_id, reported_id) FROM kb.derivation_input
            WHERE constant IS NULL
        UNION SELECT distribution_id, coalesce(series_id, derivation_id) FROM kb.sample
        UNION SELECT distribution_id, reported_id FROM kb.distribution_cell
        UNION SELECT distribution_id, assumption_id FROM kb.distribution WHERE assumption_id IS NOT NULL;
    CREATE TEMP TABLE public_node AS WITH RECURSIVE
        tainted(id) AS (
            SELECT node FROM rests_on WHERE {_is_private("ancestor")}
            UNION SELECT node FROM rests_on JOIN tainted ON ancestor = id),
        roots(id) AS (
            SELECT revision_id FROM kb.factor_event WHERE audience = 'public'
            UNION SELECT distribution_id FROM kb.parameter_state WHERE audience = 'public'),
        reached(id) AS (
            (FROM roots EXCEPT FROM tainted)
            UNION SELECT ancestor FROM rests_on JOIN reached ON node = id)
        FROM reached;
    -- Numbered afresh, since a gap would tell of a private import.
    CREATE TEMP TABLE public_release AS
        SELECT *, CAST(row_number() OVER (ORDER BY release_number) AS INTEGER) AS public_number FROM (
            SELECT *, coalesce(source_id IN (FROM private_source), false) AS is_private FROM kb.release
            QUALIFY NOT is_private OR public_label <> lag(public_label) OVER (ORDER BY release_number));
"""

#: Tables whose rows belong to one edition, with a column that names it.
_OF_AN_EDITION = {
    "edition_id": ("edition", "source_state", "printed_table", "plant", "test_condition", "assumption"),
    "cell_id": ("cell", "correction", "measurement", "reported_value"),
    "finding_id": ("finding_record", "finding_cell"),
    "plant_id": ("plant_unit",),
    "series_id": ("series",),
}
_OF_A_NODE = {
    "revision_id": ("factor_revision", "factor_cell"),
    "derivation_id": ("derivation", "derivation_input", "derivation_quantile", "source_influence"),
    "distribution_id": ("distribution", "sample", "distribution_cell", "candidate_fit", "bootstrap_mean"),
}
_STATE = "SELECT * REPLACE ('all' AS audience) FROM kb.{} WHERE audience = 'public' AND {} IN (FROM public_node)"
_OWNED = {
    **{t: f"FROM kb.{t} WHERE NOT {_is_private(key)}" for key, tables in _OF_AN_EDITION.items() for t in tables},
    **{t: f"FROM kb.{t} WHERE {key} IN (FROM public_node)" for key, tables in _OF_A_NODE.items() for t in tables},
    **{t: f"FROM kb.{t}" for t in ("synonym", "fuel_rank", "device_effect", "equation")},
    "claim": "FROM kb.claim ANTI JOIN private_source USING (source_id)",
    "source_link": f"""FROM kb.source_link
        WHERE NOT {_is_private("edition_id")} AND other_source_id NOT IN (FROM private_source)""",
    "factor_state": _STATE.format("factor_state", "revision_id"),
    "parameter_state": _STATE.format("parameter_state", "distribution_id"),
    "release": """SELECT public_number AS release_number, public_label AS label, public_label, released_on, action,
        CASE WHEN NOT is_private THEN source_id END AS source_id FROM public_release""",
    "factor_event": f"""SELECT e.* REPLACE (r.public_number AS release_number)
        FROM ({_STATE.format("factor_event", "revision_id")}) e JOIN public_release r USING (release_number)""",
}
#: A public source that repeats a private one's unit shares its key, which starts with the private source's id.
_MASKED_KEY = """CASE WHEN split_part(unit_key, '/', 1) IN (FROM private_source)
    THEN 'unit/' || left(md5(unit_key), 12) ELSE unit_key END"""
_OWNED |= {t: f"SELECT * REPLACE ({_MASKED_KEY} AS unit_key) {_OWNED[t]}" for t in ("plant_unit", "sample")}
#: Parts of a shared row. They follow it, and do not keep it in use.
_PARTS = {
    "control_chain": ("control_step", "FROM kb.control_step SEMI JOIN control_chain USING (controls)"),
    "source": (
        "author",
        "FROM kb.author SEMI JOIN source USING (source_id) ANTI JOIN private_source USING (source_id)",
    ),
}
#: A public paper may credit a source that is private here. Its name is public then, and nothing else of it is.
_SOURCES = """(FROM kb.source WHERE NOT is_private UNION ALL BY NAME
    SELECT source_id, 'cited' AS kind, source_id AS title, false AS is_private FROM private_source)"""


@contextmanager
def published(path: Path, *, include_private: bool = False) -> Iterator[Database]:
    """The base's tables and views under their usual names, by default as they would be without private sources."""
    with reading(path) as db:
        if not include_private:
            db.connection.execute("USE memory")
            db.connection.execute(_WORKINGS)
            for statement in _public_relations():
                db.connection.execute(statement)
        yield db


def _public_relations() -> Iterator[str]:
    for name, rows in _OWNED.items():
        yield f"CREATE VIEW {name} AS {rows}"
    parts = {name for name, _ in _PARTS.values()}
    shared = [table for table in reversed(metadata.sorted_tables) if table.name not in {*_OWNED, *parts}]
    # A device is in use once a step of a chain names it, so chains come first.
    for table in sorted(shared, key=lambda table: "is_standard" in table.columns):
        yield f"CREATE TABLE {table.name} AS {_in_use(table)}"
        if table.name in _PARTS:
            yield "CREATE VIEW {} AS {}".format(*_PARTS[table.name])
    for view in VIEWS:
        yield f"CREATE VIEW {view.name} AS {view.sql}"


def _in_use(table: Table) -> str:
    """The rows of a shared table, such as terms or cited works, that a public row refers to."""
    (key,) = table.primary_key.columns
    part, _ = _PARTS.get(table.name, (None, None))
    uses = " UNION ".join(
        f"SELECT {link.parent.name} FROM {other.name}"
        for other in metadata.sorted_tables
        for link in other.foreign_keys
        if link.column is key and other.name != part
    )
    rows = _SOURCES if table.name == "source" else f"kb.{table.name}"
    return f"FROM {rows} WHERE {key.name} IN ({uses})" + (" OR is_standard" if "is_standard" in table.columns else "")
