"""Maximum-likelihood parameters of each family, in closed form or by Newton's method.

Every solver takes values that its family can hold, and the span of beta's range.
"""

import math
from collections.abc import Callable

import numpy as np

from efkb.derive.families import Array, Beta, Value, special

STEPS = 100
TOLERANCE = 1e-10


def _trigamma(x: Value) -> Value:
    return special().zeta(2, x)


def _normal(values: Array, span: float) -> tuple[float, float]:
    return values.mean(), values.std()


def _lognormal(values: Array, span: float) -> tuple[float, float]:
    return _normal(np.log(values), span)


def _gamma(values: Array, span: float) -> tuple[float, float]:
    """Solves log(shape) - digamma(shape) = log(mean) - mean(log), by Newton steps in 1/shape."""
    mean = values.mean()
    gap = -np.log(values / mean).mean()
    shape = (3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(STEPS):
        step = (math.log(shape) - special().digamma(shape) - gap) / (1 - shape * _trigamma(shape))
        shape /= 1 + step
        if abs(step) < TOLERANCE:
            break
    return shape, shape / mean


def _weibull(values: Array, span: float) -> tuple[float, float]:
    """Solves the profile equation for the shape. Values are scaled to at most 1, so that no power overflows."""
    largest = values.max()
    logs = np.log(values / largest)
    centred = logs - logs.mean()
    shape, low, high = math.pi / math.sqrt(6) / logs.std(), 0.0, math.inf
    for _ in range(STEPS):
        weights = np.exp(shape * logs)
        weights /= weights.sum()
        tilted = (weights * centred).sum()
        excess = tilted - 1 / shape
        step = excess / ((weights * (centred - tilted) ** 2).sum() + 1 / shape**2)
        if abs(step) < TOLERANCE * shape:
            break
        low, high = (low, shape) if excess > 0 else (shape, high)
        shape = shape - step if low < shape - step < high else (low + high) / 2
    return shape, largest * np.exp(shape * logs).mean() ** (1 / shape)


def _beta(values: Array, span: float) -> tuple[float, float]:
    """Newton steps from the moment estimate, halved until they raise the likelihood, which is concave."""
    mean_logs = np.array([np.log(values / span).mean(), np.log1p(-values / span).mean()])

    def likelihood(shapes: Array) -> float:
        return (shapes * mean_logs).sum() - special().betaln(*shapes) if shapes.min() > 0 else -math.inf

    shapes = np.maximum(Beta.matching(values.mean(), values.std(), span), TOLERANCE)
    for _ in range(STEPS):
        slope = mean_logs - special().digamma(shapes) + special().digamma(shapes.sum())
        own, shared = _trigamma(shapes), _trigamma(shapes.sum())
        step = (own[::-1] * slope - shared * (slope - slope[::-1])) / (own.prod() - shared * own.sum())
        current = likelihood(shapes)
        while TOLERANCE < np.abs(step / shapes).max() < math.inf:
            if likelihood(shapes + step) > current:
                break
            step /= 2
        else:
            break
        shapes += step
    return shapes[0], shapes[1]


SOLVERS: dict[str, Callable[[Array, float], tuple[float, float]]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "beta": _beta,
    "gamma": _gamma,
    "weibull": _weibull,
}
