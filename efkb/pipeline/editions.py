"""Storing a source's bundle as an edition, and making it the current one."""

from collections.abc import Iterable
from dataclasses import asdict

from efkb.ingest.bundle import Bundle, SourceInfo
from efkb.ingest.checks import run_checks
from efkb.ingest.records import edition_id, edition_of
from efkb.pipeline.terms import store_terms_of
from efkb.store.writer import Writer

#: Tables whose rows several editions share.
_SHARED = ("factor", "scope")


def store_sources(db: Writer, bundles: Iterable[Bundle]) -> None:
    """The bibliography. A mere citation never overwrites a source that brought data."""
    bundles = list(bundles)
    sources = {bundle.source.source_id: bundle.source for bundle in bundles}
    loaded = {row["source_id"] for row in db.rows("SELECT source_id FROM source WHERE kind <> 'cited'")}
    cited = {work.source_id: work for bundle in bundles for work in bundle.cited if work.source_id not in loaded}
    sources = cited | sources
    db.upsert("source", [{k: v for k, v in asdict(source).items() if k != "authors"} for source in sources.values()])
    authors = [row for source in sources.values() for row in _authors(source)]
    db.replace("author", authors, "list_contains(?, source_id)", [list(sources)])


def store_edition(db: Writer, bundle: Bundle) -> str:
    """Run the general checks, which add to `bundle.findings`, and store the bundle unless it is there already.

    It becomes the source's latest edition; a retraction stands.
    """
    bundle.findings = [*bundle.findings, *run_checks(bundle)]
    edition = edition_id(bundle)
    if not db.rows("SELECT 1 FROM edition WHERE edition_id = ?", [edition]):
        frames = edition_of(bundle, edition)
        store_terms_of(db, frames)
        for table in list(frames):
            (db.insert_missing if table in _SHARED else db.insert)(table, frames.pop(table))
    source_id = bundle.source.source_id
    state = db.rows("SELECT retracted_reason FROM source_state WHERE source_id = ?", [source_id]) or [{}]
    db.replace(
        "source_state", [{**state[0], "source_id": source_id, "edition_id": edition}], "source_id = ?", [source_id]
    )
    return edition


def _authors(source: SourceInfo) -> list[dict[str, object]]:
    names = [name.partition(", ") for name in source.authors]
    return [
        {"source_id": source.source_id, "position": position, "family": family, "given": given or None}
        for position, (family, _, given) in enumerate(names, 1)
    ]
