"""Distributions chosen to match moments or quantiles. Each keeps its mean exactly and stays within its bounds."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from efkb.derive.distributions import Array, Dist, Value, quietly
from efkb.derive.families import FAMILIES

SAME_MEAN = 1e-9
NARROW = 1e-3
GRID_POINTS = 13
GRID_ZOOMS = 7


def with_moments(mean: float, sd: float, upper: float | None, family: str | None = None) -> Dist:
    """The member of a family with these moments before truncation. The default family keeps them after it too."""
    if family is None:
        family = "normal" if _is_narrow(mean, sd, upper) else "lognormal" if upper is None else "beta"
    return Dist(family, *FAMILIES[family].matching(mean, sd, upper or 1.0), upper)


def _is_narrow(mean: float, spread: float, upper: float | None) -> bool:
    """Far from both bounds, beta and gamma become normal, and their own quantiles become slow and inexact."""
    return spread < NARROW * min(mean, (upper or math.inf) - mean)


def keeps_mean(dist: Dist, mean: float) -> bool:
    return math.isclose(dist.mean, mean, rel_tol=SAME_MEAN)


def widest_sd(mean: Value, upper: float | None, *, of_unit: bool = True) -> Value:
    """The largest useful standard deviation about a mean.

    With the mean held, more variance only moves mass onto a bound and into a remote tail, and the 95% range shrinks
    again. A fleet mean gets the tighter limit: at mid-range it is at most uniform.
    """
    multiple, least_shapes = (5, 1) if of_unit else (3, 2)
    if upper is None:
        return multiple * mean
    return np.minimum(multiple * np.minimum(mean, upper - mean), np.sqrt(mean * (upper - mean) / (least_shapes + 1)))


@quietly
def with_quantiles(targets: Mapping[float, float], mean: float | None, upper: float | None, softness: float) -> Dist:
    """The distribution whose quantiles come closest to `targets`, by least squares. A given mean is kept.

    Misses are measured in the logarithm of the distance to each bound, plus `softness` times the centre's distance:
    so they are relative, yet a target on a bound is finitely far away.
    """
    probabilities, values = np.array(list(targets)), np.array(list(targets.values()))
    centre = values.mean() if mean is None else mean
    mean_range = (values.min(), values.max()) if mean is None else (mean, mean)
    sd_limit = min(4 * np.ptp(values), widest_sd(centre, upper))

    def stretch(x: Array) -> Array:
        from_zero = np.log(x + softness * centre)
        return from_zero if upper is None else from_zero - np.log(upper - x + softness * (upper - centre))

    def closest(name: str) -> tuple[float, Dist]:
        def miss(means: Array, sds: Array) -> Array:
            curve = FAMILIES[name](*FAMILIES[name].matching(means, sds, upper or 1.0), upper or 1.0)
            misses = ((stretch(curve.quantile(probabilities[:, None])) - stretch(values[:, None])) ** 2).sum(axis=0)
            return np.where(np.isfinite(misses) & (sds <= widest_sd(means, upper)), misses, np.inf)

        least, best_mean, sd = _search(miss, mean_range, sd_limit)
        dist = with_moments(best_mean, sd, upper, name)
        return least if keeps_mean(dist, best_mean) else math.inf, dist

    if _is_narrow(centre, sd_limit, upper):
        return closest("normal")[1]
    names = [name for name in FAMILIES if (name == "beta") == (upper is not None)]
    return min(map(closest, names), key=lambda found: found[0])[1]


def _search(
    miss: Callable[[Array, Array], Array], mean_range: tuple[float, float], sd_limit: float
) -> tuple[float, float, float]:
    """The least miss, with its mean and standard deviation, on a grid that closes in on its best point."""
    offsets = np.linspace(-1, 1, GRID_POINTS)
    mean_offsets = offsets if mean_range[0] < mean_range[1] else np.zeros(1)
    mean_steps, sd_steps = np.repeat(mean_offsets, offsets.size), np.tile(offsets, mean_offsets.size)
    mean, mean_reach = sum(mean_range) / 2, (mean_range[1] - mean_range[0]) / 2
    sd, log_reach = sd_limit / 20, math.log(20)
    for _ in range(GRID_ZOOMS):
        means, sds = mean + mean_reach * mean_steps, sd * np.exp(log_reach * sd_steps)
        misses = miss(means, sds)
        best = misses.argmin()
        mean, sd, mean_reach, log_reach = means[best], sds[best], mean_reach / 3, log_reach / 3
    return misses[best], mean, sd
