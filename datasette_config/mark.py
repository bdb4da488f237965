"""How a snapshot is told from any other SQLite file."""

from typing import Any
from weakref import WeakKeyDictionary

MARK = b"efkb"
#: SQLite keeps this number in the file's header, at `_OFFSET`.
APPLICATION_ID = int.from_bytes(MARK)
_OFFSET = 68

_found: WeakKeyDictionary[Any, str | None] = WeakKeyDictionary()


def snapshot_in(datasette: Any) -> str | None:
    """The name of the efkb database that a Datasette instance serves, if it serves one."""
    if datasette not in _found:
        names = (name for name, database in datasette.databases.items() if database.path and _is_marked(database.path))
        _found[datasette] = next(names, None)
    return _found[datasette]


def _is_marked(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(_OFFSET + len(MARK))[_OFFSET:] == MARK
    except OSError:
        return False
