"""Adding control devices to a factor that lacks them: value × (1 − removal), for each device once."""

import math
from collections.abc import Sequence

from efkb.query.lookup.question import Question
from efkb.query.reader import Reader, Row
from efkb.schema.vocabulary import NO_CONTROLS, acting, chain, era_of, label

Span = tuple[float | None, float | None]

#: Whose removal serves where a pollutant has none of its own.
_BORROWED = {"PM": "PM2.5", "PM10": "PM2.5", "Hg0": "Hg", "Hg2+": "Hg", "Hgp": "Hg"}
_GRADES = "ABCDE"
_REMOVALS = """
    SELECT * FROM parameter_estimate
    WHERE quantity = 'removal_efficiency' AND is_pooled AND controls IS NOT NULL AND pollutant IN (?, ?)"""


class Removals:
    """The removal efficiencies for one pollutant, read when first needed."""

    def __init__(self, db: Reader, pollutant: str) -> None:
        self._db = db
        self._pollutant = pollutant
        self._rows: list[Row] | None = None

    def covering(self, lacking: list[str], base: Row, question: Question) -> tuple[Row, ...] | None:
        """One removal measured across all the lacking devices, else one for each; None if any has none."""
        if not lacking:
            return ()
        for parts in ([chain(lacking)], lacking):
            found = [removal for part in parts if (removal := self._best(part, base, question))]
            if len(found) == len(parts):
                return tuple(found)
        return None

    def _best(self, controls: str, base: Row, question: Question) -> Row | None:
        if self._rows is None:
            self._rows = self._db.rows(_REMOVALS, [self._pollutant, _BORROWED.get(self._pollutant, self._pollutant)])
        era = era_of(question.year) if question.year else base["era"]
        return min(
            (
                row
                for row in self._rows
                if acting(row["controls"], self._pollutant) == controls and self._suits(row, base, question)
            ),
            key=lambda row: (
                row["pollutant"] != self._pollutant,
                row["sector"] != base["sector"],
                row["ci_low"] is None,
                row["era"] != era,
                row["boiler"] not in (None, base["boiler"]),
                -(row["n_units"] or 0),
                row["parameter_id"],
            ),
            default=None,
        )

    def _suits(self, removal: Row, base: Row, question: Question) -> bool:
        # PM2.5's removal describes dust that has passed a collector, which is mostly fine. Raw fly ash is not.
        is_raw_dust = acting(base["controls"], self._pollutant) == NO_CONTROLS
        if removal["pollutant"] == "PM2.5" != self._pollutant and is_raw_dust:
            return False
        return removal["sector"] in (None, base["sector"]) or (removal["sector"] == "power" and bool(question.sector))


def passing(removals: Sequence[Row]) -> float:
    """The share that gets through."""
    return math.prod(1 - removal["mean"] / 100 for removal in removals)


def combined(base: Row, removals: Sequence[Row], spread: str) -> Span:
    """The `ci` or `plant` range of the product, taking its terms as independent; unknown if any term's is.

    On each side, the terms' distances from their centres add in quadrature on a log scale. That is exact for
    lognormal terms about their medians, and keeps the lower end above zero.
    """
    low, high = f"{spread}_low", f"{spread}_high"
    if not removals or base[low] is None:
        return base[low], base[high]
    if any(removal[low] is None for removal in removals):
        return None, None
    terms = [(base[low], base["value"], base[high])]
    terms += [(1 - row[high] / 100, 1 - row["mean"] / 100, 1 - row[low] / 100) for row in removals]
    lows, centres, highs = zip(*terms, strict=True)
    centre = math.prod(centres)
    if centre <= 0:
        return 0.0, math.prod(highs)
    above = math.hypot(*(math.log(max(end / mid, 1)) for _, mid, end in terms))
    below = math.inf if min(lows) <= 0 else math.hypot(*(math.log(max(mid / end, 1)) for end, mid, _ in terms))
    return centre * math.exp(-below), centre * math.exp(above)


def grade(base: Row, removals: Sequence[Row]) -> str:
    """One grade below the base for each removal, and no better than D without an interval."""
    position = _GRADES.index(base["evidence"]) + len(removals)
    if any(removal["ci_low"] is None for removal in removals):
        position = max(position, _GRADES.index("D"))
    return _GRADES[min(position, len(_GRADES) - 1)]


def removal_text(removal: Row) -> str:
    interval = "no interval" if removal["ci_low"] is None else f"{removal['ci_low']:.3g} to {removal['ci_high']:.3g}%"
    return f"{removal['controls']} removal of {removal['mean']:.3g}% ({interval}; {removal['parameter_id']})"


def reservations(base: Row, removal: Row) -> list[str]:
    """Where a removal was measured on something other than what it is applied to."""
    differences = [
        f"for {removal['pollutant']}" if removal["pollutant"] != base["pollutant"] else None,
        f"in the {removal['sector']} sector" if removal["sector"] not in (None, base["sector"]) else None,
        f"on {removal['boiler']} boilers" if removal["boiler"] not in (None, base["boiler"]) else None,
        f"in another era ({label('era', removal['era'])})" if removal["era"] not in (None, base["era"]) else None,
    ]
    where = " and ".join(filter(None, differences))
    return [f"The {removal['controls']} removal was measured {where}."] if where else []
