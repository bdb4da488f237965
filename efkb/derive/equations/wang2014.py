"""Wang et al. (2014): mercury from coal to stack. Shares, rates and efficiencies are fractions from 0 to 1."""

import numpy as np
from numpy.typing import ArrayLike

from efkb.derive.distributions import Value
from efkb.derive.equations.registry import equation
from efkb.schema.errors import InputError


@equation(
    "wang2014.transport",
    label="Section 2.1",
    title="Mercury in coal as consumed",
    formula="mc_i = Σj a_ij × mp_j / Σj a_ij",
    note="The print has mc = A mp with A in amounts of coal. Each row is divided by its sum to give a content.",
)
def as_consumed_mg_kg(transport: ArrayLike, produced_mg_kg: ArrayLike) -> Value:
    """The last axis of both runs over producing regions. One that ships nothing may have NaN for its content."""
    amounts = np.asarray(transport, dtype=float)
    received = amounts.sum(axis=-1)
    if not (np.all(amounts >= 0) and np.all(received > 0)):
        raise InputError("Coal amounts must be 0 or more, and each region must receive some. Check the matrix.")
    return np.where(amounts > 0, amounts * np.asarray(produced_mg_kg, dtype=float), 0.0).sum(axis=-1) / received


@equation(
    "wang2014.factor",
    label="Section 2",
    title="Mercury factor after washing, release and removal",
    formula="EF = M × (1 − Q × w) × R × (1 − η)",
    note="The paper's main equation per tonne of coal, for one boiler type and one chain of controls.",
)
def hg_g_per_t(hg_mg_kg: Value, washed_share: Value, washing_removal: Value, release: Value, removal: Value) -> Value:
    return hg_mg_kg * (1 - washed_share * washing_removal) * release * (1 - removal)


@equation(
    "wang2014.scr",
    label="Section 2.6",
    title="Mercury removal with SCR running part of the time",
    formula="η = F × η_with + (1 − F) × η_without",
    note="As printed, F scales all removal. Here an idle SCR leaves the other controls working, "
    "which is how Table 6 varies with F.",
)
def scr_removal(with_scr: Value, without_scr: Value, operating_rate: Value) -> Value:
    return operating_rate * with_scr + (1 - operating_rate) * without_scr


@equation(
    "wang2014.emissions",
    label="Section 2",
    title="Mercury emissions of coal burned under one chain of controls",
    formula="E = A × P × EF",
    note="One term of the main equation, which prints the index j for two different sums.",
)
def hg_t(coal_mt: Value, application_rate: Value, factor_g_per_t: Value) -> Value:
    return coal_mt * application_rate * factor_g_per_t


@equation("wang2014.species", label="Section 2.7", title="One species of mercury", formula="E_s = E × split factor")
def species(total: Value, share: Value) -> Value:
    return total * share
