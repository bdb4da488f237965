"""Creating or updating a base from the bundled studies. Users' data and old revisions stay."""

from dataclasses import asdict, dataclass
from pathlib import Path

from efkb.ingest.loader import bundled
from efkb.ingest.study import BUNDLED
from efkb.migrations.engine import upgrade
from efkb.pipeline.editions import store_edition, store_sources
from efkb.pipeline.migrate import migrate
from efkb.pipeline.refresh import refresh
from efkb.pipeline.terms import store_equations, store_standard_terms
from efkb.pipeline.verify import agree, verify
from efkb.query.factors import latest_release
from efkb.query.reader import Row
from efkb.reproduce import all_claims
from efkb.schema.formats import FORMATS
from efkb.store.database import format_of, reading
from efkb.store.swap import Draft, drafting, scratch_copy
from efkb.store.writer import Writer


@dataclass(frozen=True)
class BuildResult:
    #: Whether the base changed; after a check, whether it would.
    changed: bool
    factors: int
    release: str
    #: What a check found wrong.
    problems: tuple[str, ...] = ()


def build(path: Path) -> BuildResult:
    if path.exists() and _is_older(path):
        migrate(path)
    with drafting(path, create=True) as draft:
        result = _update(draft)
        draft.keep = result.changed
    return result


def check_build(path: Path) -> BuildResult:
    """Whether the base verifies and a build would leave it as it is. The file is not touched."""
    with reading(path) as db:
        problems = [f"{problem.record}: {problem.problem}" for problem in verify(db).problems]
    with scratch_copy(path) as draft:
        result = _update(draft)
    if result.changed:
        problems.append(f"{path} is out of date with the bundled studies. Run `efkb build`.")
    return BuildResult(result.changed, result.factors, result.release, tuple(problems))


def _is_older(path: Path) -> bool:
    """Asked of the file itself, since `migrate` copies the whole base before it looks."""
    with reading(path, any_format=True) as db:
        return format_of(db, path) != FORMATS[-1]


def _update(draft: Draft) -> BuildResult:
    views = _views(draft.path) if draft.path.exists() else None
    upgrade(draft.path)
    views_changed = views != _views(draft.path)
    bundles = [bundled(source_id) for source_id in BUNDLED]
    with draft.writer() as db:
        db.changed = views_changed
        store_standard_terms(db)
        store_sources(db, bundles)
        store_equations(db)
        editions = {bundle.source.source_id: store_edition(db, bundle) for bundle in bundles}
        _store_claims(db, editions)
        refresh(db, "build")
        factors = db.rows("SELECT count(*) AS n FROM ef")[0]["n"]
        return BuildResult(db.changed, factors, latest_release(db)["label"])


def _views(path: Path) -> list[Row]:
    with reading(path) as db:
        return db.rows(
            "SELECT view_name, sql, v.comment, list(c.comment ORDER BY column_index) AS columns FROM duckdb_views() v "
            "JOIN duckdb_columns() c ON c.table_oid = v.view_oid WHERE NOT v.internal GROUP BY ALL ORDER BY 1"
        )


def _store_claims(db: Writer, editions: dict[str, str]) -> None:
    stored = {row["claim_id"]: row for row in db.rows("SELECT * EXCLUDE (checksum) FROM claim")}
    claims = all_claims()
    rows: list[Row] = []
    for source_id, edition in editions.items():
        for position, claim in enumerate((claim for claim in claims if claim.source_id == source_id), 1):
            row = asdict(claim) | {"claim_id": f"{source_id}:claim{position}", "position": position}
            cell = row.pop("cell")
            row["cell_id"] = cell and f"{edition}:{cell}"
            old = stored.get(row["claim_id"])
            rows.append(old if old and _same(old, row) else row)
    db.replace("claim", rows)


def _same(old: Row, new: Row) -> bool:
    """Recomputed claims may differ in their last digits from one machine to the next."""
    return all(agree(old[name], value) for name, value in new.items())
