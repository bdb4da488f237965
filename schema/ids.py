"""How records are named. Hashes cover inputs, never computed floats, so every machine gives the same ids."""

import hashlib
import json
from dataclasses import asdict, dataclass

from efkb.schema.text import slug

POOLED_SOURCE = "efkb"


def digest(*parts: object, length: int = 12) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, ensure_ascii=False).encode()).hexdigest()[:length]


def revision_of(ef_id: str, scope_id: str, input_id: str) -> str:
    """`input_id` is a derivation's or a cell's. Either is a hash of all that lies under it."""
    return digest(ef_id, scope_id, input_id, length=10)


@dataclass(frozen=True)
class Scope:
    """What a factor applies to; the columns of the `scope` table."""

    sector: str | None = None
    fuel: str | None = None
    boiler: str | None = None
    burner: str | None = None
    controls: str | None = None
    capacity_min_mw: float | None = None
    capacity_max_mw: float | None = None
    load_pct: float | None = None
    region: str | None = None
    era: str | None = None
    basis: str = "fuel"
    product: str | None = None
    single_unit: str | None = None

    def row(self) -> dict[str, str | float | None]:
        values = {name: float(value) if isinstance(value, int) else value for name, value in asdict(self).items()}
        return {"scope_id": "scope:" + digest({k: v for k, v in values.items() if v is not None}), **values}

    def words(self) -> list[str]:
        """The attributes that are set, as parts of an id."""
        words = [slug(word) for word in (self.sector, self.single_unit, self.fuel, self.boiler, self.burner) if word]
        if self.controls:
            words.append(".".join(slug(device) for device in self.controls.split("+")))
        if not self.single_unit:
            words.append(self._size())
        if self.load_pct is not None:
            words.append(f"load{self.load_pct:g}")
        if self.region and not self.single_unit:
            words.append(slug(self.region))
        if self.basis != "fuel":
            words.append("per_" + slug(self.product or self.basis))
        return [word for word in words if word]

    def _size(self) -> str:
        low, high = self.capacity_min_mw, self.capacity_max_mw
        if low is None:
            return "" if high is None else f"lt{high:g}mw"
        if high is None:
            return f"ge{low:g}mw"
        return f"{low:g}mw" if low == high else f"{low:g}to{high:g}mw"


def pollutant_word(pollutant: str) -> str:
    return slug(pollutant.replace("2.5", "25").replace(">", "_over").replace("+", ""))


def factor_id(source_id: str, pollutant: str, scope: Scope, *tags: str | None) -> str:
    """Such as `zhao2010-pm25-power-coal-pc-esp`. Tags tell apart factors of one source and scope."""
    return "-".join([source_id, pollutant_word(pollutant), *scope.words(), *(tag for tag in tags if tag)])
