"""Looking into the base: SQL, audits and verification."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from efkb.api.base import Base
from efkb.query.audit.chain import Audit, audit

if TYPE_CHECKING:
    import pandas as pd

    from efkb.pipeline.verify import Verification


class Auditing(Base):
    def sql(self, query: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
        """Run one read-only query, with `?` for each parameter."""
        with self._reading() as db, db.selecting(query, parameters) as result:
            return result.df()

    def audit(self, ef_id: str, *, all_measurements: bool = False) -> Audit:
        """The chain, assumptions and findings of `ef_id` or `ef_id@revision`. Print it for a tree."""
        with self._reading() as db:
            return audit(db, ef_id, all_measurements=all_measurements)

    def verify(self, ef_id: str | None = None) -> "Verification":
        """Check checksums and recompute results from stored inputs, for one factor or every revision."""
        from efkb.pipeline.verify import verify

        with self._reading() as db:
            return verify(db, ef_id)
