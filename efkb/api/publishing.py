"""The site and exports."""

from efkb.api.base import Base


class Publishing(Base):
    pass
