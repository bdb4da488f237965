"""Text that stays text when a spreadsheet opens it."""

import re
from typing import Any

#: Text that a spreadsheet would run: it opens like a formula, and is neither a plain number nor a lone dash.
FORMULA_START = r"^(?:[\t\r]|\s*[=+\-@])"
HARMLESS = r"^(?:[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|-)$"


def inert(value: Any) -> Any:
    """A CSV field, with an apostrophe in front where it would run as a formula."""
    runs = isinstance(value, str) and re.match(FORMULA_START, value) and not re.match(HARMLESS, value)
    return f"'{value}" if runs else value
