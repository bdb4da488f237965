"""What the queries need of a database. The command line gives them DuckDB; the site gives them its SQLite snapshot."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

Row = dict[str, Any]

#: Ids in one IN list; SQLite allows at least 999 parameters.
_BATCH = 900


class Reader(Protocol):
    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Row]:
        """Run SQL with `?` placeholders."""


def rows_for(db: Reader, sql: str, ids: Iterable[str]) -> Iterator[Row]:
    """Run SQL whose `{ids}` stands for a list of ids."""
    distinct = list(dict.fromkeys(ids))
    for start in range(0, len(distinct), _BATCH):
        batch = distinct[start : start + _BATCH]
        yield from db.rows(sql.replace("{ids}", ", ".join("?" * len(batch))), batch)


def grouped(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups
