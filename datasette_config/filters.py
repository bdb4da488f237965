"""Wording that only the templates need."""

import re

from markupsafe import Markup, escape

from efkb.query.reader import Row
from efkb.query.wording import number, scope_text
from efkb.schema.vocabulary import devices, label


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def amount(value: float | None, unit: str | None, digits: int = 4) -> str:
    """A number with its unit. A fraction reads better bare."""
    return number(value, digits) + {None: "", "fraction": "", "%": "%"}.get(unit, f" {unit}")


def device_names(controls: str | None) -> str | None:
    """None for no device, and where the source does not say."""
    return " + ".join(label("device", device) for device in devices(controls)) or None if controls else None


def scope_in_full(factor: Row) -> str:
    """The scope with names in place of codes."""
    names = {name: factor[name] and label(name, factor[name]) for name in ("sector", "fuel", "boiler", "burner")}
    return scope_text(factor | names | {"controls": device_names(factor["controls"]) or factor["controls"]})


def with_footnotes(text: str) -> Markup:
    """The transcriptions write a footnote's mark as ^a."""
    return Markup(re.sub(r" \^([a-z])\b", r"<sup>\1</sup>", str(escape(text))))
