"""How the current factors of two bases differ, and which inputs made them differ."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import isclose
from typing import NamedTuple

from efkb.query.reader import Reader, Row, rows_for
from efkb.query.series import SERIES_MEAN

#: Changed inputs that a cause spells out, and that a change lists.
INPUTS_TOLD, INPUTS_LISTED = 3, 50

_FACTORS = """
    SELECT f.ef_id, f.revision, f.revision_id, f.value, f.unit, f.cell_id, c.value AS printed_value
    FROM ef f LEFT JOIN cell c ON c.cell_id = f.cell_id"""
_INPUTS = """
    SELECT DISTINCT revision_id, series_id, reported_id, distribution_id FROM revision_input
    WHERE revision_id IN ({ids})"""
_SERIES = f"""
    SELECT s.series_id AS id, p.name AS plant, u.name AS unit_name, c.year, c.load_pct, s.quantity, s.pollutant,
        s.controls, s.unit, m.mean, m.n, m.cell_id
    FROM series s
    JOIN (SELECT series_id, {SERIES_MEAN} AS mean, count(*) AS n, min(cell_id) AS cell_id FROM measurement
        GROUP BY series_id) m ON m.series_id = s.series_id
    JOIN test_condition c ON c.condition_id = s.condition_id
    LEFT JOIN plant_unit u ON u.plant_unit_id = c.plant_unit_id LEFT JOIN plant p ON p.plant_id = u.plant_id"""
_REPORTED = "SELECT reported_id AS id, cell_id, quantity, statistic, value, unit FROM reported_value"
_ASSUMED = """
    SELECT d.distribution_id AS id, a.assumption_id, a.label, a.value, a.unit
    FROM distribution d JOIN assumption a ON a.assumption_id = d.assumption_id"""


@dataclass(frozen=True)
class InputChange:
    """A cell, or the mean of one unit's measurements of one kind. `node_id` is its first cell in the later base."""

    source_id: str
    label: str
    node_id: str
    old_value: float | None
    new_value: float | None
    unit: str


@dataclass(frozen=True)
class Change:
    ef_id: str
    change: str
    old_value: float | None
    new_value: float | None
    unit: str
    old_revision: str | None
    new_revision: str | None
    cause: str
    inputs: list[InputChange]


class _Input(NamedTuple):
    node_id: str
    label: str
    value: float | None
    unit: str
    weight: int = 1

    @property
    def source_id(self) -> str:
        return self.node_id.partition(".")[0]


def diff(old: Reader, new: Reader) -> list[Change]:
    """Revised factors first, then withdrawn ones, then added ones."""
    before, after = ({row["ef_id"]: row for row in db.rows(_FACTORS)} for db in (old, new))
    same = {ef_id for ef_id, row in after.items() if before.get(ef_id, {}).get("revision") == row["revision"]}
    old_inputs = _inputs(old, [row for ef_id, row in before.items() if ef_id not in same])
    new_inputs = _inputs(new, [row for ef_id, row in after.items() if ef_id not in same])
    events = _source_events(old, new)
    changes = [
        _change(before.get(ef_id), after.get(ef_id), old_inputs.get(ef_id, []), new_inputs.get(ef_id, []), events)
        for ef_id in sorted((before.keys() | after.keys()) - same)
    ]
    return sorted(changes, key=lambda change: ("revised", "withdrawn", "added").index(change.change))


def _source_events(old: Reader, new: Reader) -> dict[str, str]:
    """What happened to each source whose edition in use differs."""
    before, after = ({row["source_id"]: row for row in db.rows("SELECT * FROM source_state")} for db in (old, new))
    events = {}
    for source_id in sorted(before.keys() | after.keys()):
        was, now = (
            s["edition_id"] if (s := states.get(source_id)) and not s["retracted_reason"] else None
            for states in (before, after)
        )
        if was and now and was != now:
            events[source_id] = f"{now} supersedes {was}"
        elif now and not was:
            events[source_id] = f"{now} was {'reinstated' if source_id in before else 'added'}"
        elif was and not now:
            reason = after.get(source_id, {}).get("retracted_reason")
            events[source_id] = (
                f"{was} was retracted ({reason.rstrip('.')})" if reason else f"{was} is not in the later base"
            )
    return events


def _inputs(db: Reader, factors: list[Row]) -> dict[str, list[_Input]]:
    """What lies under each factor, by ef_id."""
    found = {
        row["ef_id"]: [_Input(row["cell_id"], "the printed value", row["printed_value"], "")]
        for row in factors
        if row["cell_id"]
    }
    derived = {row["revision_id"]: row["ef_id"] for row in factors if not row["cell_id"]}
    known = dict(_described(db)) if derived else {}
    for link in rows_for(db, _INPUTS, derived):
        if given := known.get(link["series_id"] or link["reported_id"] or link["distribution_id"]):
            found.setdefault(derived[link["revision_id"]], []).append(given)
    return found


def _described(db: Reader) -> Iterator[tuple[str, _Input]]:
    """Series are labelled by what they measure, not by their row, so that a row put in above them changes nothing."""
    for row in db.rows(_SERIES):
        load = None if row["load_pct"] is None else f"{row['load_pct']:g}% load"
        where = ", ".join(str(w) for w in (row["plant"], row["unit_name"], row["year"], row["controls"], load) if w)
        label = " ".join(word for word in (row["pollutant"], row["quantity"], f"({where})") if word)
        yield row["id"], _Input(row["cell_id"], label, row["mean"], row["unit"], row["n"])
    for row in db.rows(_REPORTED):
        label = f"{row['quantity']} {row['statistic']} ({row['cell_id'].partition(':')[2]})"
        yield row["id"], _Input(row["cell_id"], label, row["value"], row["unit"])
    for row in db.rows(_ASSUMED):
        yield row["id"], _Input(row["assumption_id"], row["label"], row["value"], row["unit"])


def _change(old: Row | None, new: Row | None, was: list[_Input], now: list[_Input], events: dict[str, str]) -> Change:
    factor = new or old
    assert factor
    sources = sorted({given.source_id for given in (*was, *now)} & events.keys())
    moved = list(_moved(*(_by_label(given for given in side if given.source_id in sources) for side in (was, now))))
    # A source can revise a factor without lying under it, by adding a unit that is excluded from the fit.
    causes = [events[source_id] for source_id in sources] or list(events.values())
    cause = "; ".join(causes) or "efkb's equations or methods changed"
    if old and new and sources:
        cause += f": {_told(moved)}"
    return Change(
        factor["ef_id"],
        "added" if not old else "revised" if new else "withdrawn",
        old["value"] if old else None,
        new["value"] if new else None,
        factor["unit"],
        old["revision"] if old else None,
        new["revision"] if new else None,
        cause,
        moved[:INPUTS_LISTED],
    )


def _moved(before: dict[tuple[str, str], _Input], after: dict[tuple[str, str], _Input]) -> Iterator[InputChange]:
    """Changed values first, then those that came or went."""
    for key in sorted(before.keys() | after.keys(), key=lambda key: (key not in before or key not in after, key)):
        old, new = (side[key].value if key in side else None for side in (before, after))
        given = after.get(key) or before[key]
        if not (old is new if old is None or new is None else isclose(old, new, rel_tol=1e-12)):
            yield InputChange(given.source_id, given.label, given.node_id, old, new, given.unit)


def _by_label(inputs: Iterable[_Input]) -> dict[tuple[str, str], _Input]:
    """Series that share a label, such as one unit's tests on two coals, are compared by their joint mean."""
    merged: dict[tuple[str, str], _Input] = {}
    for given in sorted(inputs, key=lambda given: (len(given.node_id), given.node_id)):
        first = merged.setdefault((given.source_id, given.label), given)
        if first is not given and first.value is not None and given.value is not None:
            weight = first.weight + given.weight
            mean = (first.value * first.weight + given.value * given.weight) / weight
            merged[given.source_id, given.label] = first._replace(value=mean, weight=weight)
    return merged


def _told(moved: list[InputChange]) -> str:
    parts = []
    for given in moved[:INPUTS_TOLD]:
        if given.old_value is None:
            values = f"is new at {given.new_value:g}"
        elif given.new_value is None:
            values = f"is gone, and was {given.old_value:g}"
        else:
            values = f"went from {given.old_value:.10g} to {given.new_value:.10g}"
        parts.append(f"{given.label} {values} {given.unit}".rstrip() + f" [{given.node_id}]")
    if len(moved) > INPUTS_TOLD:
        parts.append(f"and {len(moved) - INPUTS_TOLD:,} more")
    return "; ".join(parts) or "its input values are the same"
