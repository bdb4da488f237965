"""The claims as a Markdown page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import get_args

from efkb.reproduce.rule import RULE, Claim, Verdict

VERDICTS = get_args(Verdict)
#: Significant digits shown. Few enough that the last digits of floats, which vary by platform, stay out of the page.
RESULT_DIGITS, TOLERANCE_DIGITS = 4, 2
NOISE_DIGITS = 9

INTRODUCTION = """\
# Reproduction

Each row compares a result that a paper states with the value that follows from printed inputs. The papers' tables are
model-transcribed from OCR text, without figures or supplements, so a difference can come from the paper, from the
transcription or from an assumption given in the row's note. The `reproduction` relation holds the same rows.
`python -m efkb.reproduce > docs/reproduction.md` writes this page.
"""
INDEPENDENCE = """\
A check is not independent where a published answer fed it: an input was back-solved, or the reading was found after
seeing the result. Such a row is a hypothesis, whatever its verdict. Many independent rows only test a paper's
arithmetic, such as a table's sums, and say nothing of its measurements.
"""


def render(claims: Sequence[Claim]) -> str:
    blocks = [INTRODUCTION, "## The rule\n", RULE, INDEPENDENCE, "## Counts\n", _counts(claims)]
    for source_id, of_paper in groupby(claims, lambda claim: claim.source_id):
        blocks.append(f"## {source_id}\n")
        for topic, of_topic in groupby(of_paper, lambda claim: claim.topic):
            blocks += [f"### {topic}\n", *_topic(list(of_topic))]
    return "\n".join(blocks)


def _counts(claims: Sequence[Claim]) -> str:
    papers = {claim.source_id: None for claim in claims}
    groups = {paper: [claim for claim in claims if claim.source_id == paper] for paper in papers}
    rows = []
    for name, group in {**groups, "All": list(claims)}.items():
        verdicts = Counter(claim.verdict for claim in group)
        dependent = sum(not claim.independent for claim in group)
        rows.append([name, len(group), *(verdicts[verdict] for verdict in VERDICTS), dependent])
    return _table(["Paper", "Claims", *(f"`{verdict}`" for verdict in VERDICTS), "Of all, not independent"], rows)


def _topic(claims: list[Claim]) -> Iterator[str]:
    """The table, then each of its notes once."""
    notes = list(dict.fromkeys(claim.note for claim in claims if claim.note))
    yield _table(
        ["Claim", "Published", "Recomputed", "Tolerance", "Unit", "Verdict", "Note"],
        (
            [
                claim.claim,
                "" if claim.published is None else f"{claim.published:.{NOISE_DIGITS}g}",
                _rounded(claim.recomputed, RESULT_DIGITS),
                _rounded(claim.tolerance, TOLERANCE_DIGITS),
                claim.unit or "",
                claim.verdict + ("" if claim.independent else ", not independent"),
                notes.index(claim.note) + 1 if claim.note else "",
            ]
            for claim in claims
        ),
    )
    if notes:
        yield "".join(f"{number}. {note}\n" for number, note in enumerate(notes, 1))


def _rounded(value: float | None, digits: int) -> str:
    """Rounded twice, so that a value on a tie falls the same way whatever its last bits. Whole digits all stay."""
    if value is None:
        return ""
    steady = float(f"{value:.{NOISE_DIGITS}g}")
    return f"{steady:.0f}" if abs(steady) >= 10 ** (digits - 1) else f"{steady:.{digits}g}"


def _table(header: list[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(str(entry).replace("|", r"\|") for entry in line) + " |\n" for line in lines)
