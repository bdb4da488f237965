"""Plants, test conditions, and the typed numbers read from cells."""

from sqlalchemy import ForeignKeyConstraint, UniqueConstraint
from sqlmodel import SQLModel

from efkb.schema.models.columns import (
    checksum,
    finite,
    integer,
    key,
    link,
    not_negative,
    number,
    one_of,
    table,
    text,
)


class Plant(SQLModel, table=True):
    __table_args__ = table("Plants, as a source names them.")
    plant_id: str = key("Edition and plant.")
    edition_id: str = link("edition.edition_id", "The edition.")
    name: str = text("The plant's name or number in the source.")
    checksum: int = checksum()


class PlantUnit(SQLModel, table=True):
    __tablename__ = "plant_unit"
    __table_args__ = table("Boilers, kilns and generating units.")
    plant_unit_id: str = key("Edition, plant and unit.")
    plant_id: str = link("plant.plant_id", "The plant.")
    name: str = text("The unit's name or number in the source.")
    unit_key: str = text("The physical unit. Rows that share it count once, whichever source prints them.")
    checksum: int = checksum()


class Condition(SQLModel, table=True):
    __tablename__ = "test_condition"
    __table_args__ = table(
        "A unit as it was during a test.",
        "capacity_mw > 0 AND capacity_mw < 1e300",
        "load_pct BETWEEN 0 AND 150",
        "year BETWEEN 1900 AND 2200",
    )
    condition_id: str = key("Edition and a running number.")
    edition_id: str = link("edition.edition_id", "The edition.")
    plant_unit_id: str | None = link("plant_unit.plant_unit_id", "The unit; null for a survey of a region's fuel.")
    region: str | None = link("region.code", "Where.")
    sector: str | None = link("sector.code", "Sector.")
    fuel: str | None = link("fuel.code", "Fuel burned.")
    boiler: str | None = link("boiler.code", "Boiler type.")
    burner: str | None = link("burner.code", "Burner pattern.")
    capacity_mw: float | None = number("Electrical capacity, MW.")
    controls: str | None = link("control_chain.controls", "Devices installed; null where not stated.")
    load_pct: float | None = number("Load, % of capacity.")
    year: int = integer("Year of the test, or the latest year that it can be.")
    era: str = link("era.code", "The era of that year.")
    assumed: str | None = text("What was assumed about these conditions, and why.")
    checksum: int = checksum()


class Series(SQLModel, table=True):
    __table_args__ = table(
        "One quantity at one sampling point under one condition: a single value, or many runs or hours.",
        UniqueConstraint("series_id", "quantity"),
    )
    series_id: str = key("Edition and a running number.")
    condition_id: str = link("test_condition.condition_id", "The test.")
    quantity: str = link("quantity.code", "What was measured.")
    pollutant: str | None = link("pollutant.code", "Of what.")
    controls: str | None = link(
        "control_chain.controls", "Devices upstream of the sampling point; for a removal efficiency, those it is of."
    )
    product: str | None = text("The product that an output or factor refers to, such as coke; null for fuel.")
    unit: str = link("measure_unit.code", "Canonical unit of the values.")
    given_unit: str = text("The unit as the source gives it.")
    measured_by: str = link("source.source_id", "The study that made the measurement.")
    excluded_reason: str | None = text("Why these values stay out of pooled fits; null where they count.")
    checksum: int = checksum()


class Measurement(SQLModel, table=True):
    __table_args__ = table(
        "One measured value.",
        ForeignKeyConstraint(["series_id", "quantity"], ["series.series_id", "series.quantity"]),
        not_negative("value", "given_value"),
        one_of("qualifier", ("<", ">", "ND")),
        "value IS NOT NULL OR coalesce(qualifier, '') = 'ND'",
        "quantity NOT IN ('removal_efficiency', 'release_rate') OR value <= 100",
        "quantity <> 'size_fraction' OR value <= 1",
        "o2_pct >= 0 AND o2_pct < 21",
        "quantity <> 'concentration' OR o2_pct IS NOT NULL",
    )
    measurement_id: str = key("Edition and a running number.")
    series_id: str = text("The series, which says what was measured and where.")
    quantity: str = text("The series' quantity, repeated so that bounds can be checked.")
    cell_id: str = link("cell.cell_id", "The cell that it was read from.")
    value: float | None = number("In the series' canonical unit; for a non-detect, the limit.")
    given_value: float | None = number("In the unit that the source gives.")
    qualifier: str | None = text("< below the limit in `value`; > above it; ND not detected, no limit given.")
    o2_pct: float | None = number("The O2 level that a concentration refers to, %.")
    checksum: int = checksum()


class ReportedValue(SQLModel, table=True):
    __tablename__ = "reported_value"
    __table_args__ = table(
        "A source's numbers that are neither measurements nor factors: inventories, scenarios, shares and summaries.",
        finite("value"),
    )
    reported_id: str = key("Edition and a running number.")
    cell_id: str = link("cell.cell_id", "The cell that it was read from.")
    quantity: str = link("quantity.code", "What it is.")
    statistic: str = text("value, mean, sd, p10, p50, p90, low, high or n.")
    value: float = number("The number, in `unit`.")
    unit: str = text("The unit as printed.")
    pollutant: str | None = link("pollutant.code", "Pollutant.")
    region: str | None = link("region.code", "Region; for coal transport, where the coal is burned.")
    from_region: str | None = link("region.code", "For coal transport, where the coal is mined.")
    year: int | None = integer("Year.")
    scenario: str | None = text("Scenario.")
    boiler: str | None = link("boiler.code", "Boiler type.")
    controls: str | None = link("control_chain.controls", "Control chain.")
    capacity_min_mw: float | None = number("Smallest unit that it covers, MW.")
    capacity_max_mw: float | None = number("It covers units below this size, MW.")
    credited_to: str | None = link("source.source_id", "The work that the source took it from.")
    checksum: int = checksum()


class Assumption(SQLModel, table=True):
    __table_args__ = table(
        "Numbers that a derivation needs and no source prints.",
        "low <= value AND value <= high",
        not_negative("value", "low", "high", "unit_sd"),
        "reason <> ''",
    )
    assumption_id: str = key("Edition and name.")
    edition_id: str = link("edition.edition_id", "The edition.")
    name: str = text("The name that derivations ask for.")
    label: str = text("What is assumed.")
    value: float = number("The assumed mean.")
    low: float = number("Lower end of the 95% interval of that mean.")
    high: float = number("Upper end.")
    unit_sd: float = number("Standard deviation between units.")
    unit: str = text("Unit.")
    reason: str = text("Why this value and spread.")
    checksum: int = checksum()
