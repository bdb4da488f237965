"""Where the sources hold and where they don't."""

from sqlmodel import SQLModel

from efkb.schema.models.columns import checksum, column, finite, integer, key, link, number, one_of, table, text

VERDICTS = ("reproduced", "approximate", "differs", "not_reproducible")
SEVERITIES = ("note", "suspect", "excluded")


class FindingRecord(SQLModel, table=True):
    __tablename__ = "finding_record"
    __table_args__ = table(
        "Known problems of every edition; `finding` shows the current ones.",
        one_of("severity", SEVERITIES),
        one_of("found_by", ("check", "curated")),
    )
    finding_id: str = key("Edition and name.")
    edition_id: str = link("edition.edition_id", "The edition.")
    kind: str = text("The kind of problem, such as sulfur_balance.")
    severity: str = text("note: worth knowing; suspect: its cells are in doubt; excluded: they stay out of fits too.")
    found_by: str = text("check: a general check; curated: a model's reading of the paper.")
    summary: str = text("The problem.")
    checksum: int = checksum()


class FindingCell(SQLModel, table=True):
    __tablename__ = "finding_cell"
    __table_args__ = table("The cells that a finding is about.")
    finding_id: str = key("The finding.", "finding_record.finding_id")
    cell_id: str = key("The cell.", "cell.cell_id")
    checksum: int = checksum()


class Claim(SQLModel, table=True):
    __table_args__ = table(
        "Results that the papers state, recomputed at each build.",
        one_of("verdict", VERDICTS),
        "(verdict = 'not_reproducible') = (recomputed IS NULL)",
        finite("published", "recomputed", "tolerance"),
    )
    claim_id: str = key("Source and a running number.")
    source_id: str = link("source.source_id", "The paper.")
    position: int = integer("Order within the paper.")
    topic: str = text("The table or subject.")
    claim: str = text("What is claimed.")
    cell_id: str | None = link("cell.cell_id", "Where the published value is printed.")
    published: float | None = number("The published value.")
    recomputed: float | None = number("The value that follows from the printed inputs.")
    unit: str | None = text("Unit of both.")
    tolerance: float | None = number("Largest difference that counts as reproduced.")
    verdict: str = text("reproduced, approximate, differs or not_reproducible.")
    independent: bool = column("False where the published answer fed the check.")
    note: str | None = text("Assumptions made, or what is missing.")
    checksum: int = checksum()
