"""Upgrading a stored base to the current format."""

import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from efkb.schema.formats import FORMATS
from efkb.store.database import format_of, reading
from efkb.store.swap import drafting


@dataclass(frozen=True)
class MigrateResult:
    old_format: str
    new_format: str
    #: The file as it was; None where there was nothing to do.
    backup: Path | None


def migrate(path: Path) -> MigrateResult:
    with drafting(path, any_format=True) as draft:
        with reading(draft.path, any_format=True) as db:
            found = format_of(db, path)
        if found == FORMATS[-1]:
            return MigrateResult(found, found, None)
        from efkb.migrations.engine import upgrade

        # Opening the copy for writing folds any log into it, so that one file is the whole backup.
        with draft.writer():
            pass
        names = (path.with_name(f"{path.name}.format-{found}{f'.{n}' if n else ''}.bak") for n in count())
        backup = next(name for name in names if not name.exists())
        shutil.copyfile(draft.path, staged := draft.path.with_name("backup"))
        shutil.copymode(path, staged)
        shutil.move(staged, backup)
        upgrade(draft.path)
        draft.keep = True
    return MigrateResult(found, FORMATS[-1], backup)
