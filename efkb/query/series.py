"""How a series of measurements becomes one value."""

from efkb.schema.units import AIR_O2_PCT, REFERENCE_O2_PCT

#: A value below its detection limit counts as half the limit, and one with no limit is left out.
#: Concentrations are brought to the reference O2.
SERIES_MEAN = f"""avg(
    value * CASE WHEN qualifier = '<' THEN 0.5 ELSE 1 END
    * CASE WHEN quantity = 'concentration' THEN ({AIR_O2_PCT} - {REFERENCE_O2_PCT}) / ({AIR_O2_PCT} - o2_pct)
        ELSE 1 END)"""
