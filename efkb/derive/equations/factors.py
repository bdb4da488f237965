"""The papers' equations as the base applies them: on stored inputs in their stored units, and within physical bounds.

Argument names are the roles in `derivation_input`.
"""

import numpy as np

from efkb.derive.distributions import Value
from efkb.derive.equations import li2018, wang2014, zhao2010
from efkb.derive.equations.registry import equation
from efkb.schema.vocabulary import MASS_BALANCE

PCT = 100

#: Linear in each input, bounds aside: their mean is their value at the inputs' means, with no sampling error.
LINEAR = frozenset({"efkb.fleet_mean", "wang2014.chain_factor"})


@equation(
    "efkb.unit_mean",
    label="Mean of runs",
    title="One unit's mean over its runs, hours and loads",
    formula="x = mean(value / content)",
)
def unit_mean(value: Value, content_pct: Value = 1.0) -> Value:
    return value / content_pct


@equation("efkb.size_bin", label="Size bin", title="A size bin from cumulative fractions", formula="f = whole − part")
def size_bin(part: Value, whole: Value = 1.0) -> Value:
    return whole - part


@equation(
    "zhao2010.unit_factor",
    label="Eqs 2, 4 and 5",
    title="One unit's factor from its concentration at 6% O2",
    formula="EF = C × V(Q) / 1000 / content",
    note="Applied to any pollutant. Coal other than anthracite takes the bituminous branch of Eq. 5.",
)
def from_concentration(
    concentration_mg_nm3: Value,
    heating_value_mj_kg: Value,
    anthracite: Value = 0.0,
    content_pct: Value = 1.0,
    unit_scale: Value = 1.0,
) -> Value:
    volume = zhao2010.flue_gas_nm3_per_kg(heating_value_mj_kg, bool(np.any(anthracite)))
    return zhao2010.nox_kg_per_t(concentration_mg_nm3, volume) / content_pct * unit_scale


@equation(
    "li2018.unit_factor",
    label="Eqs 1 to 3",
    title="One plant's factor from a year's emissions",
    formula="EF = 1000 × E / activity / content",
    note="The equations in annual totals, which is what the tables print.",
)
def from_annual_totals(emission_t: Value, activity: Value, content_pct: Value = 1.0, unit_scale: Value = 1.0) -> Value:
    return li2018.factor_kg_per_t(emission_t, activity) / content_pct * unit_scale


@equation("li2018.unit_split", label="Eq. 12", title="One plant's PM2.5 or PM10 factor", formula="EF = EF_PM × f")
def fine_share(pm_factor: Value, size_fraction_pct: Value) -> Value:
    return li2018.fine_pm(pm_factor, size_fraction_pct / PCT)


@equation(
    "efkb.fleet_mean",
    label="Fleet mean",
    title="Mean of the units' factors",
    formula="EF = mean × (1 + s × (V(Q) / V(Q0) − 1))",
    note="The last term carries the doubt about an assumed heating value Q0 into the share s of units that use it. "
    "No draw exceeds the ceiling that the coal's sulfur or ash sets.",
)
def fleet_mean(
    mean: Value,
    heating_value_mj_kg: Value | None = None,
    assumed_mj_kg: Value = 0.0,
    assumed_share: Value = 0.0,
    ceiling: Value = np.inf,
) -> Value:
    if heating_value_mj_kg is None:
        return mean
    ratio = zhao2010.flue_gas_nm3_per_kg(heating_value_mj_kg) / zhao2010.flue_gas_nm3_per_kg(assumed_mj_kg)
    return np.minimum(mean * (1 + assumed_share * (ratio - 1)), ceiling)


@equation(
    "zhao2010.so2_factor",
    label="Eq. 1",
    title="SO2 factor per 1% of sulfur",
    formula="EF = 10 × (1 − Sr) × (1 − η) × 2, with 1 − Sr = uncontrolled / 20, at most 1",
    note="Sulfur retention follows from the tested units' uncontrolled SO2.",
)
def so2_per_sulfur(uncontrolled: Value, removal_pct: Value = 0.0, **heating_value: Value) -> Value:
    retention = np.maximum(1 - fleet_mean(uncontrolled, **heating_value) / MASS_BALANCE["sulfur_pct"], 0)
    return zhao2010.so2_kg_per_t(1.0, retention, removal_pct / PCT)


#: The size bins of Eq. 3, finest first, as they appear in roles.
BINS = ("fine", "coarse", "large")


@equation(
    "zhao2010.pm_factor",
    label="Eq. 3",
    title="PM factor per 1% of ash, summed over size bins",
    formula="EF = Σy 10 × ash release × f_y × (1 − η_collector,y) × (1 − η_fgd,y)",
    note="The ash release is the paper's 1 − ar, where ar is the bottom ash. Bins are under 2.5 µm (fine), 2.5 to "
    "10 µm (coarse) and over 10 µm (large). Each draw's fractions are scaled to sum to 1.",
)
def pm_per_ash(
    bins: Value, ash_release_spread: Value, ash_release: Value | None = None, bottom_ash: Value = 0.0, **by_bin: Value
) -> Value:
    release = np.minimum((1 - bottom_ash if ash_release is None else ash_release) * ash_release_spread, 1)
    total = sum(by_bin[f"{name}_fraction"] for name in BINS)
    factor: Value = 0.0
    for name in BINS[: int(np.max(bins))]:
        passing = (1 - by_bin.get(f"{name}_collector_pct", 0.0) / PCT) * (1 - by_bin.get(f"{name}_fgd_pct", 0.0) / PCT)
        factor = factor + zhao2010.pm_kg_per_t(1.0, release, by_bin[f"{name}_fraction"] / total, 1 - passing)
    return factor


@equation(
    "wang2014.coal_mix",
    label="Section 2.1",
    title="Mercury in the coal that a region burns",
    formula="mc = Σj a_j × mp_j / Σj a_j",
    note="One row of the transport matrix, or the sum of its rows.",
)
def hg_as_consumed(**by_route: Value) -> Value:
    """Roles are `hg_from_<mine>` and `coal_to_<region>_from_<mine>`."""
    routes = [role for role in by_route if role.startswith("coal_")]
    contents = [by_route["hg_from_" + role.partition("_from_")[2]] for role in routes]
    return wang2014.as_consumed_mg_kg(np.ravel([by_route[role] for role in routes]), np.ravel(contents))


@equation(
    "wang2014.chain_factor",
    label="Section 2",
    title="Mercury factor for one chain of controls",
    formula="EF = M × (1 − Q × w) × Σ(boiler share × R) × (1 − (F × η + (1 − F) × η_idle)) × species share",
    note="While an SCR is idle, the rest of its chain goes on removing mercury.",
)
def hg_per_coal(
    hg_mg_kg: Value,
    hg_spread: Value,
    washed_pct: Value,
    washing_removal_pct: Value,
    removal_pct: Value = 0.0,
    idle_removal_pct: Value = 0.0,
    scr_operating_pct: Value = PCT,
    species_share: Value = 1.0,
    **by_boiler: Value,
) -> Value:
    """Roles in `by_boiler` are `<boiler>_share_pct` and `<boiler>_release_pct`."""
    boilers = [role.removesuffix("_share_pct") for role in by_boiler if role.endswith("_share_pct")]
    release = sum(by_boiler[f"{name}_share_pct"] * by_boiler[f"{name}_release_pct"] for name in boilers) / PCT**2
    removal = wang2014.scr_removal(removal_pct / PCT, idle_removal_pct / PCT, scr_operating_pct / PCT)
    total = wang2014.hg_g_per_t(hg_mg_kg * hg_spread, washed_pct / PCT, washing_removal_pct / PCT, release, removal)
    return wang2014.species(total, species_share)
