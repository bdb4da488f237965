"""What is kept of a Monte Carlo run: its summary, and each input's share of the variance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from efkb.derive.distributions import Array

DRAWS = 100_000
PROBABILITIES = (0.025, 0.1, 0.5, 0.9, 0.975)


@dataclass(frozen=True)
class Summary:
    mean: float
    sd: float
    mc_error: float  # standard error of `mean` from the finite number of draws
    quantiles: dict[float, float]


def summarise(draws: Array) -> Summary:
    """Mean, spread and linearly interpolated quantiles. Constant draws give exactly their value and no spread."""
    ordered = np.sort(draws, axis=None)  # one vectorised sort beats np.quantile's repeated partitions
    if ordered.size == 0 or not np.isfinite(ordered[[0, -1]]).all():
        raise ValueError("Draws must be finite, and there must be at least one.")
    if ordered[0] == ordered[-1]:
        value = float(ordered[0])
        return Summary(value, 0.0, 0.0, dict.fromkeys(PROBABILITIES, value))
    weight, whole = np.modf(np.array(PROBABILITIES) * (ordered.size - 1))
    left = whole.astype(int)
    quantiles = ordered[left] + weight * (ordered[left + 1] - ordered[left])
    sd = float(ordered.std(ddof=1))
    return Summary(
        mean=float(ordered.mean()),
        sd=sd,
        mc_error=sd / math.sqrt(ordered.size),
        quantiles=dict(zip(PROBABILITIES, quantiles.tolist(), strict=True)),
    )


def ranks(draws: Array) -> Array:
    """Centred ranks of unit length: the dot product of two is their Spearman correlation.

    Ties share their mean rank, and constant draws give zeros.
    """
    size = draws.size
    if draws.min() == draws.max():
        return np.zeros(size)
    order = np.argsort(draws)
    ordered = draws[order]
    steps = ordered[1:] != ordered[:-1]
    in_order: Array = np.arange(size, dtype=np.float64) - (size - 1) / 2
    if not steps.all():
        starts = np.flatnonzero(np.concatenate(([True], steps)))
        counts = np.diff(starts, append=size)
        in_order = np.repeat(in_order[starts] + (counts - 1) / 2, counts)
    result = np.empty(size)
    result[order] = in_order / math.sqrt(_dot(in_order, in_order))
    return result


def variance_shares(output: Array, input_ranks: Mapping[str, Array]) -> dict[str, float]:
    """Each input's squared rank correlation with the output, scaled to sum to 1. All are 0 if nothing varies."""
    output_ranks = ranks(output)
    squares = {name: _dot(output_ranks, ranked) ** 2 for name, ranked in input_ranks.items()}
    total = sum(squares.values())
    return {name: square / total if total else 0.0 for name, square in squares.items()}


def _dot(left: Array, right: Array) -> float:
    """Avoids BLAS, whose threads cost more than they save here and make the last digits depend on their number."""
    return float(np.einsum("i,i", left, right))
