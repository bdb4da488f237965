"""What every verb needs: the file, and a way to read it."""

from contextlib import AbstractContextManager
from os import PathLike
from typing import Self

from efkb.store.database import Database, default_path, reading

PathArgument = str | PathLike[str]


class Base:
    def __init__(self, path: PathArgument | None = None) -> None:
        self.path = default_path(path).absolute()

    def __repr__(self) -> str:
        return f"efkb.open({str(self.path)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close; `with` works for those who expect it."""

    def _reading(self) -> AbstractContextManager[Database]:
        return reading(self.path)
