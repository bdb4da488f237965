"""What reading the blocks of a table leaves besides the bundle's own records."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from efkb.ingest.bundle import CELL_COLUMNS, frame
from efkb.ingest.importers.mapping import Block
from efkb.ingest.reading import Table


@dataclass(eq=False)
class Records:
    cells: pd.DataFrame = field(default_factory=lambda: frame(CELL_COLUMNS))
    warnings: list[str] = field(default_factory=list)
    same_as: dict[str, str] = field(default_factory=dict)
    #: By file: the rows that gave a record, and why others gave none.
    _loaded: dict[str, list[Any]] = field(default_factory=dict)
    _passed: dict[str, dict[int, str]] = field(default_factory=dict)

    def note(self, block: Block, loaded: Any, reason: str) -> None:
        """Which of a block's rows gave a record, and why the others did not."""
        file, rows = block.table.file, block.table.frame.index
        self._loaded.setdefault(file, []).append(rows[loaded].to_numpy())
        self._passed.setdefault(file, {}).update(dict.fromkeys(rows[~loaded].tolist(), reason))

    def loaded(self, table: Table) -> Any:
        """Whether each row of a table gave a record."""
        return table.frame.index.isin(np.concatenate(self._loaded.get(table.file, [[]])))

    def skipped(self, table: Table) -> dict[int, str]:
        """The rows that were read and gave no record in any block."""
        passed = self._passed.get(table.file, {})
        return {row: passed[row] for row in table.frame.index[~self.loaded(table)].tolist() if row in passed}


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """One under another. `pd.concat` would turn unlike categoricals into a Python object for each row."""
    if len(frames) == 1:
        return frames[0]
    return pd.DataFrame({name: _joined([frame[name] for frame in frames]) for name in frames[0]})


def _joined(columns: list[pd.Series]) -> Any:
    if not all(isinstance(column.dtype, pd.CategoricalDtype) for column in columns):
        return pd.concat(columns, ignore_index=True)
    return union_categoricals([column.cat.set_categories(column.cat.categories.astype(object)) for column in columns])
