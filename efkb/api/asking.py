"""Finding, tracing, citing and fitting."""

from efkb.api.base import Base


class Asking(Base):
    pass
