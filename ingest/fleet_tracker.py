"""What is particular to Global Energy Monitor's Global Coal Plant Tracker."""

import pandas as pd

from efkb.ingest.reading import Table

COLUMNS = {"status": (), "combustion_technology": ()}
#: Statuses of units that were built. Any other unit never burned coal.
BUILT = ("operating", "mothballed", "retired")
#: The other technologies name steam conditions, which leave the boiler to the assumptions.
_BOILERS = {"cfb": "cfb", "igcc": "igcc"}


def recognises(table: Table) -> bool:
    return all(name in table.headers for name in COLUMNS)


def translated(table: Table, units: pd.DataFrame) -> pd.DataFrame:
    """Adds the status, and the boiler where the technology names one. Columns that a user has added are kept."""
    technology = table.frame["combustion_technology"].str.lower().str.removesuffix("/ccs")
    boiler = units["boiler"].where(units["boiler"] != "", technology.map(_BOILERS).fillna(""))
    return units.assign(boiler=boiler.astype("str"), status=table.frame["status"].str.lower())
