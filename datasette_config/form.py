"""The lookup form, and lookup's messages in the form's words."""

import re
from dataclasses import dataclass

from efkb.query.lookup.question import ORIGINS
from efkb.query.reader import Reader
from efkb.schema.vocabulary import terms


@dataclass(frozen=True)
class Field:
    #: The attribute of `Question`.
    name: str
    label: str
    hint: str = ""
    is_number: bool = False


MAIN_FIELDS = (
    Field("pollutant", "Pollutant", "SO2, NOx, 汞"),
    Field("sector", "Sector"),
    Field("fuel", "Fuel"),
    Field("boiler", "Boiler"),
    Field("burner", "Burner"),
    Field("capacity_mw", "Capacity, MW", is_number=True),
    Field("controls", "Controls", "esp+wet_fgd"),
    Field("sulfur_pct", "Sulfur, %", is_number=True),
    Field("ash_pct", "Ash, %", is_number=True),
    Field("year", "Year", is_number=True),
)
MORE_FIELDS = (
    Field("unit", "Unit of the answer", "kg/t, g/GJ"),
    Field("heating_value_mj_kg", "Heating value, MJ/kg", is_number=True),
    Field("gce_per_kwh", "Coal rate, gce/kWh", is_number=True),
    Field("o2_pct", "Reference O2, %", is_number=True),
    Field("province", "Province"),
    Field("source", "Source"),
    Field("origin", "Origin"),
    Field("variables", "Variables of a formula", "MR=3"),
)
FIELDS = {field.name: field for field in (*MAIN_FIELDS, *MORE_FIELDS)}

_UNITS = ("kg/t", "g/kg", "g/t", "lb/short ton", "g/GJ", "lb/MMBtu", "g/kWh", "mg/Nm3")
_VOCABULARIES = {"sector": "sector", "fuel": "fuel", "boiler": "boiler", "burner": "burner", "province": "region"}


def menus(db: Reader) -> dict[str, dict[str, str]]:
    """Field -> code -> label, for the fields that offer a fixed choice."""
    sources = db.rows("SELECT source_id FROM current_edition ORDER BY 1")
    return {
        **{name: {code: names[0] for code, names in terms()[of].items()} for name, of in _VOCABULARIES.items()},
        "source": {row["source_id"]: row["source_id"] for row in sources},
        "origin": {origin: origin for origin in ORIGINS},
    }


def suggestions(db: Reader) -> dict[str, list[str]]:
    """For the fields that take any text."""
    pollutants = "SELECT code FROM pollutant WHERE is_standard AND code IN (SELECT pollutant FROM factor) ORDER BY 1"
    chains = """SELECT controls FROM control_chain WHERE controls NOT IN (
        SELECT controls FROM control_step JOIN device ON code = device WHERE NOT is_standard) ORDER BY 1"""
    return {
        "pollutant": [row["code"] for row in db.rows(pollutants)],
        "controls": [row["controls"] for row in db.rows(chains)],
        "unit": list(_UNITS),
    }


def in_form_words(message: str) -> str:
    """Lookup names the options of the command line; a visitor sees fields."""

    def field(option: re.Match[str]) -> str:
        name = option[1].replace("-", "_")
        known = FIELDS.get(name) or FIELDS.get(f"{name}s")
        return f"“{known.label}”" if known else option[0]

    return re.sub(r"--([a-z][a-z0-9-]*)", field, message)
