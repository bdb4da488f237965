"""Emissions of a fleet."""

from efkb.api.base import Base


class Inventories(Base):
    pass
