"""Adding a user's file to the base, all or nothing, and reporting what became of each row and factor."""

from collections import Counter
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from efkb.ingest.importers.outcome import Outcome, Request, RowNote
from efkb.pipeline.bibliography import Credit, settle_source
from efkb.pipeline.changes import Move, changing, moves, set_retraction
from efkb.pipeline.editions import store_edition, store_sources
from efkb.pipeline.refresh import refresh
from efkb.pipeline.same_units import reuse_unit_keys
from efkb.pipeline.unused import Unused, unused_measurements
from efkb.query.factors import latest_release
from efkb.query.reader import Row
from efkb.schema.errors import InputError
from efkb.store.database import require_file
from efkb.store.writer import Writer

#: Each has a module in `efkb.ingest.importers` with a function `import_<kind>`.
KINDS = ("measurements", "factors", "study", "webfire", "emep")
_FINDINGS = "SELECT finding_id, kind, severity, summary FROM finding_record WHERE edition_id = ? ORDER BY finding_id"


@dataclass(frozen=True, repr=False)
class ImportResult:
    source_id: str
    edition_id: str
    kind: str
    is_private: bool
    dry_run: bool
    #: Whether the base changed; after a dry run, whether it would.
    changed: bool
    release: str
    #: Always `rows_loaded + rows_skipped`.
    rows_read: int
    rows_loaded: int
    rows_skipped: int
    skipped: list[RowNote]
    #: Titles, notes and totals, which do not count as read.
    not_data: list[RowNote]
    #: Measurements that were loaded and gave no factor.
    unused: list[Unused]
    warnings: list[str]
    findings: list[Row]
    moved: list[Move]

    def __repr__(self) -> str:
        counts = f"{self.rows_loaded:,} of {self.rows_read:,} rows loaded, {len(self.moved):,} factors moved"
        return f"<ImportResult {self.edition_id}: {counts}, {len(self.warnings)} warnings>"


def import_file(path: Path, request: Request, kind: str | None, credit: Credit, *, dry_run: bool) -> ImportResult:
    require_file(path)
    kind = _kind(request, kind)
    outcome: Outcome = getattr(import_module(f"efkb.ingest.importers.{kind}"), f"import_{kind}")(request)
    _require_records(outcome)
    bundle, source_id = outcome.bundle, request.source_id
    with changing(path, dry_run=dry_run) as db:
        before = db.rows("SELECT edition_id, retracted_reason FROM source_state WHERE source_id = ?", [source_id])
        settle_source(db, bundle, credit, describes_itself=kind == "study")
        reuse_unit_keys(db, outcome)
        store_sources(db, [bundle])
        edition = store_edition(db, bundle)
        set_retraction(db, source_id, None)
        release = refresh(db, "import", source_id) if db.changed else None
        return ImportResult(
            source_id=source_id,
            edition_id=edition,
            kind=kind,
            is_private=bundle.source.is_private,
            dry_run=dry_run,
            changed=db.changed,
            release=latest_release(db)["label"],
            rows_read=outcome.rows_read,
            rows_loaded=outcome.rows_read - len(outcome.skipped),
            rows_skipped=len(outcome.skipped),
            skipped=outcome.skipped,
            not_data=outcome.not_data,
            unused=unused_measurements(db, edition) if len(bundle.measurements) else [],
            warnings=outcome.warnings + [note for state in before for note in _succession(db, state, edition)],
            findings=db.rows(_FINDINGS, [edition]),
            moved=moves(db, release),
        )


def _kind(request: Request, kind: str | None) -> str:
    is_folder = isinstance(request.data, Path) and request.data.is_dir()
    kind = (kind or ("study" if is_folder else "measurements")).lower()
    if kind not in KINDS:
        raise InputError(f"Nothing can be imported as {kind!r}. Use one of: {', '.join(KINDS)}.")
    if request.mapping and kind not in ("measurements", "factors"):
        raise InputError(f"--mapping goes with --as measurements or --as factors, not with --as {kind}.")
    return kind


def _require_records(outcome: Outcome) -> None:
    """An empty file would supersede the source's data with nothing."""
    if outcome.bundle.cells.empty:
        reasons = Counter(note.reason for note in outcome.skipped).most_common(3)
        why = "; ".join(f"{count:,} skipped: {reason}" for reason, count in reasons) or "there is none under the header"
        raise InputError(f"No row can be loaded ({why}). Nothing was changed. To withdraw a source, use efkb retract.")


def _succession(db: Writer, before: Row, edition: str) -> list[str]:
    notes = []
    if before["retracted_reason"]:
        notes.append(f"The source was retracted ({before['retracted_reason'].rstrip('.')}), and now counts again.")
    if before["edition_id"] != edition:
        tables = db.rows(
            "SELECT file_name FROM printed_table WHERE edition_id = ? ORDER BY position", [before["edition_id"]]
        )
        notes.append(
            f"This supersedes {before['edition_id']} ({', '.join(table['file_name'] for table in tables)}), whose rows "
            "no longer count. To add to a source instead, import the new rows under another --source."
        )
    return notes
