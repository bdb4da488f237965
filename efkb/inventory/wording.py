"""Units in words, for notes."""

from collections.abc import Sequence

import pandas as pd

from efkb.query.wording import number

NAMES_SHOWN = 5


def count(units: pd.DataFrame) -> str:
    return f"{len(units):,} unit{'s' * (len(units) != 1)} ({number(units['capacity_mw'].sum())} MW)"


def some(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
