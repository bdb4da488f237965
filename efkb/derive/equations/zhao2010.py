"""Zhao et al. (2010): factors for coal-fired power plants. Ratios and efficiencies are fractions from 0 to 1."""

from efkb.derive.distributions import Value
from efkb.derive.equations.registry import equation

KG_PER_T_PER_PCT = 10
SO2_PER_S = 2
KJ_PER_MJ = 1000
EXCESS_AIR = 1.4


@equation(
    "zhao2010.eq1",
    label="Eq. 1",
    title="SO2 factor from sulfur content",
    formula="EF = 10 × S × (1 − Sr) × (1 − η) × 2",
    note="The paper defines η in %, but the equation needs a fraction.",
)
def so2_kg_per_t(sulfur_pct: Value, retention: Value, removal: Value) -> Value:
    return KG_PER_T_PER_PCT * sulfur_pct * (1 - retention) * (1 - removal) * SO2_PER_S


@equation("zhao2010.eq2", label="Eq. 2", title="NOx factor from concentration", formula="EF = C × V / 1000")
def nox_kg_per_t(concentration_mg_nm3: Value, flue_gas_nm3_per_kg: Value) -> Value:
    return concentration_mg_nm3 * flue_gas_nm3_per_kg / 1000


@equation(
    "zhao2010.eq3",
    label="Eq. 3",
    title="PM factor of one size bin from ash content",
    formula="EF = 10 × A × (1 − ar) × f × (1 − η)",
    note="The paper defines η in %, but the equation needs a fraction. The input is the ash release, 1 − ar. "
    "PM10 and total PM are sums over size bins.",
)
def pm_kg_per_t(ash_pct: Value, ash_release: Value, size_fraction: Value, removal: Value) -> Value:
    return KG_PER_T_PER_PCT * ash_pct * ash_release * size_fraction * (1 - removal)


@equation(
    "zhao2010.eq4",
    label="Eq. 4",
    title="Flue-gas volume from lower heating value",
    formula="V = 1.04 × QL / 4187 + 0.77 + 1.0161 × (α − 1) × V0",
)
def flue_gas_nm3_per_kg(heating_value_mj_kg: Value, anthracite: bool = False, excess_air: Value = EXCESS_AIR) -> Value:
    air_nm3_per_kg = theoretical_air_nm3_per_kg(heating_value_mj_kg, anthracite)
    return 1.04 * heating_value_mj_kg * KJ_PER_MJ / 4187 + 0.77 + 1.0161 * (excess_air - 1) * air_nm3_per_kg


@equation(
    "zhao2010.eq5",
    label="Eq. 5",
    title="Theoretical air volume from lower heating value",
    formula="V0 = 0.251 × QL / 1000 + 0.278 (bituminous); V0 = QL / 4140 + 0.606 (anthracite)",
    note="The paper has no branch for lignite. Every coal but anthracite takes the bituminous one.",
)
def theoretical_air_nm3_per_kg(heating_value_mj_kg: Value, anthracite: bool = False) -> Value:
    heating_value_kj_kg = heating_value_mj_kg * KJ_PER_MJ
    if anthracite:
        return heating_value_kj_kg / 4140 + 0.606
    return 0.251 * heating_value_kj_kg / 1000 + 0.278
