"""The errors that users see. Anything else that is raised is a bug."""

from collections.abc import Sequence
from dataclasses import dataclass

PROBLEMS_SHOWN = 200


class EfkbError(Exception):
    """A failure whose message says what to do about it."""

    exit_code = 1


class NotFoundError(EfkbError):
    """A well-formed question with no answer."""


class InputError(EfkbError):
    """Bad input: an argument, a file or a database."""

    exit_code = 2


@dataclass(frozen=True)
class Problem:
    """One fault in a user's file. Rows count from 1, as in a spreadsheet."""

    file: str
    message: str
    remedy: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message.rstrip('.')}. {self.remedy}".rstrip()


class FileError(InputError):
    """Every fault found in a file, reported at once."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = list(problems)
        lines = [str(problem) for problem in self.problems[:PROBLEMS_SHOWN]]
        if len(self.problems) > PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - PROBLEMS_SHOWN:,} more.")
        super().__init__("\n".join(lines))
