"""Versions of the database format: the Alembic revisions, oldest first."""

FORMATS = ("0001",)
CURRENT_FORMAT = FORMATS[-1]
