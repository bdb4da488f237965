"""A printed table as cells: text as printed, then as read, with the labels that locate each one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_FOOTNOTE = re.compile(r"\s+(\^[a-z]|ⁱ)(?=\W|$)")
_NUMBER = r"[-+]?\d+(?:[, ]\d{3}(?![\d.]))*(?:\.\d+)?"
_TERM = rf"{_NUMBER}[%SA]?"
# One number; or one with an interval, a count, a second value or a range. `2 × 80` and `(1)` are not numbers.
_NUMERIC_CELL = re.compile(rf"{_TERM}(?: ?\({_TERM}(?:–{_TERM})?\)|(?: ?; | to | ± |[–-]){_TERM})?")


def numbers_in(text: str) -> tuple[float, ...]:
    """The numbers of a cell such as `18.0S ^a (17.2S–18.5S)` or `8228 ^h 334 ⁱ`; none where it is not numeric."""
    plain = _FOOTNOTE.sub("", re.sub(rf"{_FOOTNOTE.pattern} (?=\d)", "; ", text)).strip()
    if not _NUMERIC_CELL.fullmatch(plain):
        return ()
    separated = re.sub(r"(?<=[\d%SA])-", "–", plain)
    return tuple(float(re.sub("[, ]", "", number)) for number in re.findall(_NUMBER, separated))


@dataclass(frozen=True)
class Correction:
    read_as: str
    reason: str


@dataclass(frozen=True)
class Cell:
    ref: str
    table: str
    row_number: int
    column_number: int
    role: str
    row_label: str
    column_label: str
    printed_text: str
    correction: Correction | None = None

    @property
    def text(self) -> str:
        """As read, without footnote marks."""
        return _plain(self.correction.read_as if self.correction else self.printed_text)

    @property
    def numbers(self) -> tuple[float, ...]:
        return numbers_in(self.correction.read_as if self.correction else self.printed_text)

    @property
    def value(self) -> float:
        """The first number. Ask `numbers` where the cell may have none."""
        return self.numbers[0]

    def row(self) -> dict[str, object]:
        """A row of a bundle's cells."""
        named = ("ref", "table", "row_number", "column_number", "role", "row_label", "column_label", "printed_text")
        return {
            **{name: getattr(self, name) for name in named},
            "value": self.value if self.numbers and self.role != "header" else None,
            "read_as": self.correction.read_as if self.correction else None,
            "correction_reason": self.correction.reason if self.correction else None,
        }


@dataclass(frozen=True)
class Layout:
    """Where a table keeps its labels. Rows and columns count from 1."""

    header_rows: Sequence[int] = (1,)
    label_columns: Sequence[int] = (1,)
    #: For a table in parts: the row that names each part, such as `(a) SO2`, and the part's own label columns.
    parts: Sequence[Mapping[str, Any]] = ()
    #: For a matrix printed without labels: the names of its rows, and of its columns.
    axis: Sequence[str] = ()


def cell_ref(table: str, row: int, column: int) -> str:
    return f"{table}:r{row}c{column}"


def lay_out(
    table: str, grid: Sequence[Sequence[str]], layout: Layout, corrections: Mapping[tuple[int, int], Correction]
) -> list[Cell]:
    """The cells that hold text or a correction."""
    cells: list[Cell] = []
    parts = {part["row"]: part["label_columns"] for part in layout.parts}
    part, headers, label_columns = "", list[list[str]](), layout.label_columns
    labels = [""] * len(label_columns)
    for r, printed in enumerate(grid, 1):
        read = [_plain(corrections[r, c].read_as if (r, c) in corrections else t) for c, t in enumerate(printed, 1)]
        is_header = r in layout.header_rows or r in parts
        if r in parts:
            part, headers, label_columns = read[0], [], parts[r]
            labels = [""] * len(label_columns)
        elif is_header:
            headers.append(read)
        else:
            labels = _with_dittos([read[c - 1] for c in label_columns], labels)
        row_label = "" if is_header else _joined([part, *labels, *layout.axis[r - 1 : r]])
        column_labels = list(layout.axis) or _column_labels(headers, len(printed))
        for c, text in enumerate(printed, 1):
            if text or (r, c) in corrections:
                role = "header" if is_header else "label" if c in label_columns else "data"
                column_label = "" if is_header else column_labels[c - 1]
                ref = cell_ref(table, r, c)
                cells.append(Cell(ref, table, r, c, role, row_label, column_label, text, corrections.get((r, c))))
    return cells


def _plain(text: str) -> str:
    return _FOOTNOTE.sub("", text).strip()


def _joined(parts: Sequence[str]) -> str:
    return " / ".join(part for part in parts if part not in ("", "–", "-"))


def _with_dittos(labels: list[str], above: list[str]) -> list[str]:
    """Blank labels at the start of a row repeat those above."""
    first = next((index for index, label in enumerate(labels) if label), len(labels))
    return above[:first] + labels[first:]


def _column_labels(headers: list[list[str]], width: int) -> list[str]:
    """A header spans the blank cells to its right that have a header below them."""
    filled = [list(row) for row in headers]
    for level, row in enumerate(filled[:-1]):
        for c in range(1, width):
            if not row[c] and any(below[c] for below in headers[level + 1 :]):
                row[c] = row[c - 1]
    return [_joined([row[c] for row in filled]) for c in range(width)]
