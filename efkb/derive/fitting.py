"""Fits the five families to a sample and ranks them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from efkb.derive.distributions import Array, Dist, check_upper, quietly
from efkb.derive.families import FAMILIES
from efkb.derive.likelihood import SOLVERS
from efkb.schema.errors import InputError

FEWEST_VALUES = 3
PARAMETERS = 2
AIC_TIE = 1e-6
# Relative ranges: below the first, values differ only by rounding; below the second, the likelihoods of gamma and
# beta are lost in it.
TIED = 1e-12
NEARLY_TIED = 1e-5
# Beyond these sizes, squares leave the range of a float.
SMALLEST, LARGEST = 1e-100, 1e100


@dataclass(frozen=True)
class Fit:
    """One candidate. Its statistics are those of the family before truncation, as other fitting tools report them."""

    dist: Dist
    log_likelihood: float
    aic: float
    ks: float
    ad: float
    selected: bool


def fit_all(values: ArrayLike, upper: float | None = None) -> list[Fit]:
    """Every family that can hold the values, by rising AIC; empty if none can.

    The first is selected. Fits within `AIC_TIE` of the best rank in the order of `FAMILIES`.
    """
    sample = as_sample(values, upper)
    fits = [_fit(family, sample, upper) for family in FAMILIES if not _unfit_reason(family, sample, upper)]
    if not fits:
        return []
    tied_aic = min(fit.aic for fit in fits) + AIC_TIE
    best, *others = sorted(fits, key=lambda fit: max(fit.aic, tied_aic))
    return [replace(best, selected=True), *others]


def unfit_reasons(values: ArrayLike, upper: float | None = None) -> dict[str, str]:
    """Why `fit_all` leaves out each family that it does."""
    sample = as_sample(values, upper)
    return {family: reason for family in FAMILIES if (reason := _unfit_reason(family, sample, upper))}


def as_sample(values: ArrayLike, upper: float | None) -> Array:
    """Checked values, sorted so that no result depends on the order of rows."""
    check_upper(upper)
    sample = np.sort(np.asarray(values, dtype=float), axis=None)
    if sample.size == 0:
        raise InputError("There are no values. Give at least one.")
    if not np.isfinite(sample).all():
        raise InputError("Some values are missing or infinite. Leave them out, or fill them in.")
    sizes = np.abs(sample[sample != 0])
    if sizes.size and not SMALLEST <= sizes.min() <= sizes.max() <= LARGEST:
        raise InputError(f"Values other than 0 must be between {SMALLEST:g} and {LARGEST:g} in size. Rescale them.")
    if upper is not None and sample[-1] > upper:
        raise InputError(f"The value {sample[-1]:.12g} exceeds the upper bound of {upper:g}. Check it and its unit.")
    return sample


def is_tied(sample: Array, within: float = TIED) -> bool:
    """Whether a sorted sample's range is negligible beside its size."""
    return bool(sample[-1] - sample[0] <= within * abs(sample[-1]))


def _unfit_reason(family: str, sample: Array, upper: float | None) -> str | None:
    if sample.size < FEWEST_VALUES:
        return f"needs at least {FEWEST_VALUES} values"
    if is_tied(sample):
        return "all values are equal"
    if family == "normal":
        return None
    if sample[0] <= 0:
        return "cannot hold negative values" if sample[0] < 0 else "cannot hold zeros"
    if family == "beta" and upper is None:
        return "needs an upper bound"
    if family == "beta" and sample[-1] == upper:
        return "cannot hold a value on the upper bound"
    # Values just under the bound are far apart for a beta, which measures from both ends.
    distances = upper - sample[::-1] if family == "beta" and upper and sample[0] > upper / 2 else sample
    if family in ("beta", "gamma") and is_tied(distances, NEARLY_TIED):
        return "the values are too close together to tell it from a normal"
    return None


@quietly
def _fit(family: str, sample: Array, upper: float | None) -> Fit:
    dist = Dist(family, *SOLVERS[family](sample, upper or 1.0), upper)
    curve = dist.untruncated
    log_likelihood = float(curve.log_pdf(sample).sum())
    below = curve.cdf(sample)
    above = 1 - below
    tail = above < 1e-6
    above[tail] = curve.survival(sample[tail])
    return Fit(
        dist=dist,
        log_likelihood=log_likelihood,
        aic=2 * PARAMETERS - 2 * log_likelihood,
        ks=_kolmogorov_smirnov(below),
        ad=_anderson_darling(below, above),
        selected=False,
    )


def _kolmogorov_smirnov(below: Array) -> float:
    gaps = below - np.arange(below.size) / below.size
    return float(max(gaps.max(), 1 / below.size - gaps.min()))


def _anderson_darling(below: Array, above: Array) -> float:
    """A tail too thin for a float counts as the smallest float, which keeps the statistic finite."""
    tiny = np.finfo(float).tiny
    logs = np.log(np.maximum(below, tiny)) + np.log(np.maximum(above[::-1], tiny))
    return float(-below.size - (np.arange(1, 2 * below.size, 2) * logs).mean())
