"""Finding, tracing, citing and fitting."""

import warnings
from typing import TYPE_CHECKING, Any

from efkb.api.base import Base

if TYPE_CHECKING:
    import pandas as pd

    from efkb.query.lookup import Answer


class Asking(Base):
    def answer(self, pollutant: str, **attributes: Any) -> "Answer":
        """What `lookup` finds, as objects. Print it for the view that the command gives."""
        from efkb.query.lookup import Question, lookup

        with self._reading() as db:
            return lookup(db, Question.parse(db, pollutant=pollutant, **attributes))

    def lookup(self, pollutant: str, **attributes: Any) -> "pd.DataFrame":
        """The factors for one unit, best first. The attributes are the command's options, such as `sulfur_pct=1.5`.

        `.attrs` holds `recommended` (an ef_id or None), `missing` and `warnings`. With no match the frame is empty.
        """
        import pandas as pd

        from efkb.query.answer import MATCH_COLUMNS

        answer = self.answer(pollutant, **attributes)
        for message in answer.warnings:
            warnings.warn(message, stacklevel=2)
        numbers = ("value", "ci_low", "ci_high", "plant_low", "plant_high", "differs_pct")
        frame = pd.DataFrame([match.to_dict() for match in answer.matches], columns=MATCH_COLUMNS)
        frame = frame.astype(dict.fromkeys(numbers, float) | {"recommended": bool, "out_of_era": bool})
        best = answer.recommended
        frame.attrs = {"recommended": best and best.ef_id, "missing": answer.missing, "warnings": answer.warnings}
        return frame
