"""Limits on the SQL box, and CSV downloads from which a spreadsheet runs nothing."""

import re
import sqlite3
import weakref
from collections.abc import Awaitable, Callable
from typing import Any

from efkb.query.spreadsheet import inert

#: Datasette limits a query's time and rows. These limit what it can build in that time.
_LIMITS = {
    sqlite3.SQLITE_LIMIT_ATTACHED: 0,
    sqlite3.SQLITE_LIMIT_LENGTH: 500_000,
    sqlite3.SQLITE_LIMIT_COLUMN: 200,
    sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH: 1_000,
}
MAX_RESULT_CHARACTERS = 20_000_000

_CSV_FIELD = re.compile(r'"((?:[^"]|"")*+)"|[^,\r\n]+')

Message = dict[str, Any]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Any, Send], Awaitable[None]]


def confine(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA query_only = ON")
    for limit, value in _LIMITS.items():
        connection.setlimit(limit, value)
    connection.row_factory = _MeteredRows()


class _MeteredRows:
    """Makes rows as Datasette expects them, and stops a query whose result outgrows the limit."""

    def __init__(self) -> None:
        self._cursor: weakref.ref[sqlite3.Cursor] | None = None
        self._size = 0

    def __call__(self, cursor: sqlite3.Cursor, values: tuple[Any, ...]) -> sqlite3.Row:
        if self._cursor is None or self._cursor() is not cursor:
            self._cursor, self._size = weakref.ref(cursor), 0
        self._size += sum(len(value) for value in values if isinstance(value, str | bytes))
        if self._size > MAX_RESULT_CHARACTERS:
            raise sqlite3.OperationalError("The result is too large. Ask for fewer rows or shorter values.")
        return sqlite3.Row(cursor, values)


def with_inert_csv(app: App) -> App:
    """Datasette has no hook for its CSV, so its response is rewritten. It sends whole rows at a time."""

    async def wrapped(scope: Message, receive: Any, send: Send) -> None:
        may_be_csv = scope["type"] == "http" and scope["path"].endswith(".csv")
        await app(scope, receive, _CsvSender(send) if may_be_csv else send)

    return wrapped


class _CsvSender:
    def __init__(self, send: Send) -> None:
        self._send = send
        self._is_csv = False
        self._prefix = ""

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            kind = next((value for name, value in message["headers"] if name.lower() == b"content-type"), b"")
            self._is_csv = message["status"] == 200 and kind.startswith((b"text/csv", b"text/plain"))
            # A download gets the mark by which Excel knows UTF-8.
            self._prefix = "\ufeff" if kind.startswith(b"text/csv") else ""
        elif self._is_csv:
            text = _CSV_FIELD.sub(_inert_field, message.get("body", b"").decode())
            message, self._prefix = message | {"body": (self._prefix + text).encode()}, ""
        await self._send(message)


def _inert_field(field: re.Match[str]) -> str:
    return inert(field[0]) if field[1] is None else f'"{inert(field[1])}"'
