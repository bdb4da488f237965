"""The canned queries of queries.toml."""

import tomllib
from functools import cache
from pathlib import Path


@cache
def canned_queries() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("queries.toml").read_text(encoding="utf-8"))
