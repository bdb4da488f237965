"""Codes, their synonyms, and what each control device acts on."""

import re
import tomllib
from functools import cache
from pathlib import Path

from efkb.schema.errors import InputError
from efkb.schema.text import fold, nearest

NO_CONTROLS = "none"
COAL_RANKS = ("bituminous", "subbituminous", "anthracite", "lean", "lignite")
#: The code for a fuel's sulfur or ash, by the pollutant whose factors scale with it.
SCALES_WITH = {"SO2": "sulfur", "PM": "ash", "PM10": "ash", "PM2.5": "ash"}
#: All of a coal's sulfur as SO2, or all of its ash, in kg/t per 1%: no factor can be higher.
MASS_BALANCE = {"sulfur_pct": 20.0, "ash_pct": 10.0}
#: First and last year of each era, oldest first.
ERAS = {"to2011": (1900, 2011), "2012to2015": (2012, 2015), "from2016": (2016, 2200)}

NITROGEN = ("NOx", "NO", "NO2")
PARTICLES = ("PM", "PM10", "PM2.5", "PM2.5-10", "PM>10")
MERCURY = ("Hg", "Hg0", "Hg2+", "Hgp")

#: Devices from furnace to stack, with the pollutants that each acts on.
DEVICE_EFFECTS: dict[str, tuple[str, ...]] = {
    "lnb": NITROGEN,
    "sorbent_injection": ("SO2",),
    "sncr": NITROGEN,
    "scr": NITROGEN + MERCURY,
    "cyclone": PARTICLES + MERCURY,
    "esp": PARTICLES + MERCURY,
    "dry_fgd": ("SO2", *MERCURY),
    "ebp": PARTICLES + MERCURY,
    "ff": PARTICLES + MERCURY,
    "simple_fgd": ("SO2",),
    "wet_scrubber": PARTICLES + MERCURY,
    "nox_oxidation": NITROGEN,
    "lime_fgd": ("SO2",),
    "double_alkali": ("SO2",),
    "wet_fgd": ("SO2", *PARTICLES, *MERCURY),
    "wesp": PARTICLES + MERCURY,
}

_NONE_WORDS = {fold(word) for word in (NO_CONTROLS, "no", "uncontrolled", "无", "无控制")}


@cache
def terms() -> dict[str, dict[str, list[str]]]:
    """Vocabulary -> code -> label, then synonyms."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _codes_by_name(vocabulary: str) -> dict[str, str]:
    return {fold(name): code for code, names in terms()[vocabulary].items() for name in (code, *names)}


def label(vocabulary: str, code: str) -> str:
    """The name to show for a code; a term that we don't know is its own label."""
    return terms()[vocabulary].get(code, [code])[0]


def find(vocabulary: str, word: str) -> str | None:
    """The code for a word, or None."""
    return _codes_by_name(vocabulary).get(fold(word))


def resolve(vocabulary: str, word: str) -> str:
    """The code for a word. An unknown word is an error that names the nearest codes."""
    if code := find(vocabulary, word):
        return code
    known = terms()[vocabulary]
    names = [name for code, names in known.items() for name in (code, *names)]
    near = list(dict.fromkeys(_codes_by_name(vocabulary)[fold(name)] for name in nearest(word, names)))
    hint = f"Did you mean {' or '.join(near[:3])}?" if near else f"Use one of: {', '.join(known)}."
    raise InputError(f"Unknown {vocabulary} {word!r}. {hint}")


def resolve_controls(text: str) -> str:
    """A chain such as `LNB + 电除尘` as codes, in the order given."""
    if fold(text) in _NONE_WORDS:
        return NO_CONTROLS
    words = [word.strip() for word in re.split(r"[+＋;；,，、]", text) if word.strip()]
    if not words:
        raise InputError(f"No control device in {text!r}. Join devices with +, or write {NO_CONTROLS}.")
    if any(fold(word) in ("fgd", "脱硫") for word in words):
        raise InputError(f"{text!r} does not say which kind of FGD. Write wet_fgd, dry_fgd or simple_fgd.")
    codes = [resolve("device", word) for word in words]
    if len(set(codes)) < len(codes):
        raise InputError(f"{text!r} names a device twice. A control is applied once: remove the repeat.")
    return chain(codes)


def devices(controls: str) -> list[str]:
    return [] if controls == NO_CONTROLS else controls.split("+")


def chain(codes: list[str]) -> str:
    return "+".join(codes) or NO_CONTROLS


@cache
def acting(controls: str, pollutant: str) -> str:
    """The part of a chain that acts on a pollutant, in standard order. A device that we don't know is kept."""
    present = devices(controls)
    known = [device for device, effects in DEVICE_EFFECTS.items() if device in present and pollutant in effects]
    return chain(known + [device for device in present if device not in DEVICE_EFFECTS])


def era_of(year: int) -> str:
    for era, (first, last) in ERAS.items():
        if first <= year <= last:
            return era
    raise InputError(f"{year} is not a plausible year. Give four digits, from 1900 to 2200.")
