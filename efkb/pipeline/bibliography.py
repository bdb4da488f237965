"""An imported source's id, its entry in the bibliography, and its links to other sources."""

import re
from dataclasses import asdict, dataclass, replace

from efkb.ingest.bundle import Bundle
from efkb.ingest.study import BUNDLED
from efkb.ingest.study_files import NAME
from efkb.query.reader import Reader, Row, rows_for
from efkb.schema.errors import InputError
from efkb.schema.text import slug


@dataclass(frozen=True)
class Credit:
    """What the user says of a source. Whatever is None stays as the base has it."""

    title: str | None = None
    authors: tuple[str, ...] | None = None
    licence: str | None = None
    is_private: bool | None = None


def checked_source_id(name: str) -> str:
    """Record ids part at `.`, `:` and `@`, and stand in URLs, so a source id has none of those."""
    source_id = name.strip().lower()
    if not re.fullmatch(NAME, source_id):
        raise InputError(
            f"{name[:60]!r} cannot be a source id. Use up to 60 ASCII letters, digits, _ and -, such as "
            f"{slug(name)[:40].strip('_')}. The full name goes in --title."
        )
    if source_id in BUNDLED:
        raise InputError(f"{source_id} is bundled with efkb, and an import would replace it. Choose another --source.")
    return source_id


def settle_source(db: Reader, bundle: Bundle, credit: Credit, *, describes_itself: bool) -> None:
    """Flags come first. Then a study's own source.toml, then what the base has, and last the importer's defaults."""
    source = bundle.source
    if stored := db.rows("SELECT * FROM source WHERE source_id = ? AND kind <> 'cited'", [source.source_id]):
        names = db.rows("SELECT family, given FROM author WHERE source_id = ? ORDER BY position", [source.source_id])
        authors = tuple(", ".join(part for part in name.values() if part) for name in names)
        known: Row = stored[0] | {"authors": authors, "kind": source.kind}
        own = {name: value for name, value in asdict(source).items() if value} if describes_itself else {}
        source = replace(source, **(known | own))
    bundle.source = replace(source, **{name: value for name, value in asdict(credit).items() if value is not None})
    _check_links(db, bundle)
    _check_factor_ids(db, bundle)


def _check_links(db: Reader, bundle: Bundle) -> None:
    source_id = bundle.source.source_id
    links = db.rows("SELECT source_id, other_source_id FROM source_link JOIN edition USING (edition_id)")
    cited_by_others = {link["other_source_id"] for link in links if link["source_id"] != source_id}
    public = db.rows("SELECT 1 FROM source WHERE source_id = ? AND NOT is_private", [source_id])
    if bundle.source.is_private and public and source_id in cited_by_others:
        raise InputError(f"Other sources cite {source_id}, so it cannot become private. Choose another --source.")
    known = {row["source_id"] for row in db.rows("SELECT source_id FROM source")} | {w.source_id for w in bundle.cited}
    if unknown := sorted({link.other_source_id for link in bundle.links} - known):
        raise InputError(f"source.toml links to {unknown[0]}, which the base lacks. Describe it under [[cited]].")
    # An import does not rewrite the entry of a work that others cite.
    bundle.cited = [work for work in bundle.cited if work.source_id not in cited_by_others]


def _check_factor_ids(db: Reader, bundle: Bundle) -> None:
    """A source id with a hyphen could spell the start of another source's factor."""
    source_id = bundle.source.source_id
    related = db.rows(
        "SELECT 1 FROM source WHERE starts_with(source_id, $1 || '-') OR starts_with($1, source_id || '-')", [source_id]
    )
    ef_ids = [factor.ef_id for factor in bundle.factors] if related else []
    for row in rows_for(db, "SELECT ef_id, source_id FROM factor WHERE ef_id IN ({ids})", ef_ids):
        if row["source_id"] != source_id:
            raise InputError(f"{row['source_id']} already has a factor named {row['ef_id']}. Choose another --source.")
