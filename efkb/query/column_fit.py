"""Fitting the five families to a column of a user's own numbers. It reads no base."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from efkb.derive.fitting import fit_all, unfit_reasons
from efkb.ingest.reading import Numbers, ReadOptions, Table, read_numbers, read_table, table_from_frame
from efkb.query.reader import Row
from efkb.schema.errors import FileError, InputError

_SKIPPED_SHOWN = 5


@dataclass(frozen=True)
class ColumnFit:
    #: One for each family that can hold the values, best first.
    rows: list[Row]
    #: What was done to the values, and which families were left out and why.
    notes: list[str]


def fit_column(data: Any, column: str | None, upper: float | None, options: ReadOptions) -> ColumnFit:
    """`data` is a path, a DataFrame or a sequence of values."""
    table, name = _table(data, column, options)
    numbers = read_numbers(table, name)
    if numbers.problems:
        raise FileError(numbers.problems)
    # Half the limit, as in the base's own series.
    values = np.where(numbers.qualifiers == "<", numbers.values / 2, numbers.values)
    values = values[~np.isnan(values)]
    if not values.size:
        raise FileError([table.problem(None, name, "there are no numbers to fit", "Check --column.")])
    notes = [f"Fitted {values.size:,} value{'s' * (values.size != 1)}.", *_treatment(table, numbers)]
    if upper is None and (upper := _natural_bound(values, table, name, numbers)):
        kind = "fractions" if upper == 1 else "percentages"
        notes.append(f"The values look like {kind}, so beta runs from 0 to {upper:g}. --upper sets another bound.")
    reasons = {
        family: f"{reason} (--upper)" if reason == "needs an upper bound" else reason
        for family, reason in unfit_reasons(values, upper).items()
    }
    fits = fit_all(values, upper)
    if not fits:
        raise FileError([table.problem(None, name, f"no family fits: {reasons['normal']}", "Give more values.")])
    rows = [
        {"family": fit.dist.family, "parameters": fit.dist.parameters}
        | {key: getattr(fit, key) for key in ("log_likelihood", "aic", "ks", "ad", "selected")}
        for fit in fits
    ]
    return ColumnFit(rows, [*notes, *(f"Left out {family}: {reason}." for family, reason in reasons.items())])


def _table(data: Any, column: str | None, options: ReadOptions) -> tuple[Table, str]:
    is_path = isinstance(data, str | PathLike)
    if not is_path and not isinstance(data, pd.DataFrame):
        if not pd.api.types.is_list_like(data) or getattr(data, "ndim", 1) != 1:
            raise InputError("Give a file's path, a DataFrame, or a flat sequence of values.")
        column = column or "value"
        data = pd.DataFrame({column: list(data)})
    if not column or not column.strip():
        raise InputError("Name the column to fit, with --column.")
    read = read_table if is_path else table_from_frame
    return read(data, {column: ()}, required=(column,), options=options), column


def _treatment(table: Table, numbers: Numbers) -> list[str]:
    not_detected = numbers.qualifiers == "ND"
    counts = {
        "Blank cells left out": (np.isnan(numbers.values) & ~not_detected).sum(),
        "Non-detects with no limit left out": not_detected.sum(),
        "Values below a limit, taken as half of it": (numbers.qualifiers == "<").sum(),
        "Values above a limit, taken as the limit": (numbers.qualifiers == ">").sum(),
    }
    notes = [f"{what}: {count:,}." for what, count in counts.items() if count]
    if table.skipped:
        shown = "; ".join(f"row {row} ({reason})" for row, reason in table.skipped[:_SKIPPED_SHOWN])
        notes.append(f"Rows that are not data: {len(table.skipped):,}, such as {shown}.")
    return notes


def _natural_bound(values: Any, table: Table, column: str, numbers: Numbers) -> float | None:
    bound = 100.0 if numbers.percent.any() or table.header_units.get(column) == "%" else 1.0
    return bound if values.min() >= 0 and values.max() <= bound else None
