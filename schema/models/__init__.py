"""SQLModel tables. Importing this package registers all of them on `metadata`."""

from sqlmodel import SQLModel

from efkb.schema.models import factors, measurements, review, sources, state, statistics, terms

metadata = SQLModel.metadata

__all__ = ["factors", "measurements", "metadata", "review", "sources", "state", "statistics", "terms"]
