"""From the many ways people write a unit to its code, dimension and scale."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

from efkb.schema.errors import InputError
from efkb.schema.text import nearest

Ton = Literal["short", "metric"]

MAX_UNIT_LENGTH = 80

COMMON_UNITS = {
    "per_mass": ("kg/t", "g/kg", "g/t", "mg/kg", "kg/Mg", "g/Mg", "lb/short ton"),
    "per_energy": ("g/GJ", "mg/GJ", "ng/J", "lb/MMBtu", "lb/TBtu"),
    "per_electricity": ("g/kWh", "mg/kWh", "kg/MWh", "lb/MWh"),
    "per_value": ("kg/Myuan",),
    "concentration": ("mg/Nm3", "µg/Nm3", "g/Nm3"),
    "volume_ratio": ("ppm",),
    "share": ("%", "fraction"),
    "mass": ("t", "kg", "kt", "Mt", "10^4 t"),
    "heating_value": ("MJ/kg", "kJ/kg", "GJ/t", "kcal/kg", "Btu/lb"),
    "money": ("Myuan", "10^4 yuan"),
}

# Groups of parts -> the dimension, and the size in its base unit of one of the groups' own measure.
_DIMENSIONS: dict[tuple[str, ...], tuple[str, Fraction]] = {
    ("mass", "mass"): ("per_mass", Fraction(10**3)),
    ("mass", "heat"): ("per_energy", Fraction(10**3)),
    ("mass", "electricity"): ("per_electricity", Fraction(10**3)),
    ("mass", "money"): ("per_value", Fraction(1)),
    ("mass", "volume"): ("concentration", Fraction(10**6)),
    ("heat", "mass"): ("heating_value", Fraction(10**3)),
    ("mass",): ("mass", Fraction(1, 10**3)),
    ("money",): ("money", Fraction(1)),
    ("share",): ("share", Fraction(1)),
    ("volume_ratio",): ("volume_ratio", Fraction(1)),
}
_POWER_WORDS = {"thousand": 3, "million": 6, "billion": 9, "1000": 3, "千": 3, "万": 4, "十万": 5, "百万": 6, "亿": 8}
_POWER = re.compile(rf"[×x*]?10\^(\d\d?)|({'|'.join(_POWER_WORDS)})", re.IGNORECASE)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_PER = re.compile(r"/|\bper\b|每", re.IGNORECASE)
_INVERSE = re.compile(r"(.+?)[\s·⋅•.*]+(.+?)\^?\(?-([13])\)?")
_PER_YEAR = re.compile(r"(a|y|yr|year|年)", re.IGNORECASE)
_OF_FUEL = re.compile(r"[\s-]+(of )?(coal|fuel)$|(?<=吨)煤$", re.IGNORECASE)
_FILLER = re.compile(r"[\s_·⋅•()\[\]]|(?<=[^\W\d])[-.](?!\d)|(?<=[mM])\^")


@dataclass(frozen=True)
class Unit:
    """A value in this unit, times `scale`, is in the base unit of `dimension`."""

    code: str
    dimension: str
    scale: float


class UnknownUnitError(InputError):
    """A spelling that names no unit we know."""


@dataclass(frozen=True)
class _Part:
    code: str
    group: str
    size: Fraction


@lru_cache(maxsize=4096)
def parse_unit(text: str, *, ton: Ton | None = None) -> Unit:
    """Read a unit such as `kg/t`, `mg Nm⁻³` or `万吨`. `ton` says what a bare "ton" means."""
    if ton not in (None, "short", "metric"):
        raise InputError(f"Unknown ton {ton!r}. Use --ton short|metric.")
    unit = _compose(_normalise(text), ton) if len(text) <= MAX_UNIT_LENGTH else None
    if unit is None:
        close = nearest(text, [code for codes in COMMON_UNITS.values() for code in codes])
        advice = f"Did you mean {' or '.join(close)}?" if close else "Use one such as kg/t, g/GJ, g/kWh, mg/Nm3 or %."
        if re.search("(?:t|g)ce|标准?煤", text.lower()):
            advice = "Standard coal is not the coal burned: give it per GJ, at 29.3076 GJ for each tce."
        raise UnknownUnitError(f"Unknown unit {text[:MAX_UNIT_LENGTH]!r}. {advice}")
    return unit


def names_a_unit(text: str) -> bool:
    """Whether `text` spells a unit, without the cost of looking for near matches."""
    try:
        return len(text) <= MAX_UNIT_LENGTH and _compose(_normalise(text), "metric") is not None
    except InputError:
        return True  # An ambiguous unit is still a unit.


def _normalise(text: str) -> str:
    """Superscripts are marked first, because NFKC alone turns 10³ into 103."""
    plain = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text))
    return re.sub("[\u2010-\u2015\u2212]", "-", " ".join(plain.split()))


def _compose(text: str, ton: Ton | None) -> Unit | None:
    sides = [text] if _key(text).lower() in _spellings() else _split(text)
    if len(sides) == 2 and _PER_YEAR.fullmatch(sides[1]):
        sides = sides[:1]
    if len(sides) == 2:
        # Beside a slash only one reading of a capitalised MG is plausible.
        sides = ["mg" if sides[0] == "MG" else sides[0], "Mg" if sides[1] == "MG" else sides[1]]
    parts = [part for side in sides if (part := _part(side, ton))]
    groups = tuple(part.group for part in parts)
    if len(parts) != len(sides) or groups not in _DIMENSIONS:
        return None
    dimension, scale = _DIMENSIONS[groups]
    scale *= parts[0].size
    if len(parts) == 2:
        if parts[0].code == "Mg" or parts[1].code == "mg":
            return None  # A slip of the shift key, which would be wrong by 10^9.
        scale /= parts[1].size
    return Unit("/".join(part.code for part in parts), dimension, float(scale))


def _split(text: str) -> list[str]:
    """The numerator and any denominator of `kg/t`, `kg per t` or `kg t-1`."""
    text = _OF_FUEL.sub("", text)
    if not _PER.search(text) and (inverse := _INVERSE.fullmatch(text)):
        return [inverse[1], inverse[2] + ("3" if inverse[3] == "3" else "")]
    return [side.strip() for side in _PER.split(text)]


def _part(text: str, ton: Ton | None) -> _Part | None:
    key = _key(text)
    if part := _named_part(key, ton):
        return part
    if (power := _POWER.match(key)) and (part := _named_part(key[power.end() :], ton)):
        exponent = int(power[1]) if power[1] else _POWER_WORDS.get(power[2].lower())
        if exponent is not None:
            return _Part(f"10^{exponent} {part.code}", part.group, part.size * 10**exponent)
    return None


def _named_part(key: str, ton: Ton | None) -> _Part | None:
    spellings = _spellings()
    if key.lower() in ("ton", "tons"):
        if ton is None:
            raise InputError(
                f"{key!r} is ambiguous: a short ton is 907 kg and a metric one 1,000 kg. "
                "Write 't' or 'short ton', or pass --ton short|metric."
            )
        return spellings["shortton" if ton == "short" else "t"]
    if key in ("mt", "MT", "mT"):
        raise InputError(f"{key!r} is ambiguous. Write 't' for metric tons, or 'Mt' for millions of them.")
    if key.lower() == "mg":
        return spellings.get(key)
    return None if key == "mJ" else spellings.get(key) or spellings.get(key.lower())


def _key(text: str) -> str:
    return _FILLER.sub("", unicodedata.normalize("NFKC", text))


@cache
def _spellings() -> dict[str, _Part]:
    groups = tomllib.loads(Path(__file__).with_name("units.toml").read_text(encoding="utf-8"))
    spellings = {}
    for group, entries in groups.items():
        for code, entry in entries.items():
            part = _Part(code, group, Fraction(entry["size"]))
            spellings[_key(code) if entry.get("cased") else _key(code).lower()] = part
            spellings.update({_key(other).lower(): part for other in entry.get("also", ())})
    return spellings
