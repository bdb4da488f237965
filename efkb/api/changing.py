"""Importing, retracting and comparing."""

from efkb.api.base import Base


class Changing(Base):
    pass
