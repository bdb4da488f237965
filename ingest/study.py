"""A bundled study's folder: source.toml, one CSV per printed table, prose numbers, corrections and findings."""

import csv
import hashlib
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from efkb.ingest.bundle import Assumption, Finding, Link, SourceInfo, TableInfo
from efkb.ingest.cells import Cell, Correction, Layout, cell_ref, lay_out
from efkb.schema.errors import FileError, Problem

STUDIES = Path(__file__).parent / "studies"
#: In the order of loading. `efkb` holds the assumptions that no paper prints.
BUNDLED = ("efkb", "zhao2010", "zhao2008", "li2018", "ma2016", "wang2014")
PROSE = "text"
SOURCE_ID = r"[a-z0-9][a-z0-9_-]{0,39}"


@dataclass(frozen=True)
class Study:
    source: SourceInfo
    cited: list[SourceInfo]
    links: list[Link]
    tables: list[TableInfo]
    cells: dict[str, Cell]
    assumptions: list[Assumption]
    findings: list[Finding]

    def cell(self, table: str, row: int, column: int) -> Cell:
        """Rows and columns count from 1, as in the table's CSV. A blank position gives a cell without text."""
        ref = cell_ref(table, row, column)
        return self.cells.get(ref) or Cell(ref, table, row, column, "data", "", "", "")

    def text(self, key: str) -> Cell:
        """A number in the prose."""
        return self.cells[f"{PROSE}:{key}"]


def source_info(entry: Mapping[str, Any]) -> SourceInfo:
    fields: dict[str, Any] = {**entry, "authors": tuple(entry.get("authors", ()))}
    return SourceInfo(**fields)


@cache
def bundled_study(source_id: str) -> Study:
    return read_study(STUDIES / source_id)


def read_study(folder: Path) -> Study:
    meta = _toml(folder / "source.toml")
    corrections = list(_records(folder / "corrections.csv"))
    tables, cells = [], []
    for entry in meta.get("tables", []):
        path = folder / entry["file"]
        layout = Layout(**{name: entry[name] for name in Layout.__dataclass_fields__ if name in entry})
        with path.open(encoding="utf-8", newline="") as file:
            grid = list(csv.reader(file))
        tables.append(_table_info(entry["key"], entry["label"], entry["title"], path))
        cells += lay_out(entry["key"], grid, layout, _corrections_of(entry["key"], grid, corrections))
    if (prose := folder / "prose.csv").exists():
        tables.append(_table_info(PROSE, "Text", "Numbers in the prose, by section", prose))
        cells += [
            Cell(f"{PROSE}:{row['key']}", PROSE, number, 1, "data", row["label"], row["section"], row["printed_text"])
            for number, row in enumerate(_records(prose), 1)
        ]
    cited = [source_info(entry) for entry in meta.get("cited", [])]
    return Study(
        source=source_info(meta["source"]),
        cited=cited,
        links=[Link(work.source_id) for work in cited] + [Link(**entry) for entry in meta.get("links", [])],
        tables=tables,
        cells={cell.ref: cell for cell in cells},
        assumptions=[Assumption(**entry) for entry in meta.get("assumptions", [])],
        findings=[
            Finding(**{**entry, "cells": tuple(entry["cells"]), "found_by": "curated"})
            for entry in _toml(folder / "findings.toml").get("findings", [])
        ],
    )


def _toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def _records(path: Path) -> Iterator[dict[str, str]]:
    if path.exists():
        with path.open(encoding="utf-8", newline="") as file:
            yield from csv.DictReader(file)


def _table_info(key: str, label: str, title: str, path: Path) -> TableInfo:
    return TableInfo(key, label, title, path.name, hashlib.sha256(path.read_bytes()).hexdigest())


def _corrections_of(table: str, grid: list[list[str]], rows: list[dict[str, str]]) -> dict[tuple[int, int], Correction]:
    """Each correction repeats the text that it repairs, so that one aimed at the wrong cell is caught."""
    found = {}
    for number, row in enumerate(rows, 2):
        if row["table"] != table:
            continue
        r, c = int(row["row"]), int(row["column"])
        if grid[r - 1][c - 1] != row["printed_text"]:
            message = f"the cell reads {grid[r - 1][c - 1]!r}, not {row['printed_text']!r}"
            raise FileError([Problem("corrections.csv", message, "Check its row and column.", number, "printed_text")])
        found[r, c] = Correction(row["read_as"], row["reason"])
    return found
