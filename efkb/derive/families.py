"""The five two-parameter families, before any truncation.

Each takes its parameters `a` and `b` as floats, or as arrays where a caller searches over many at once. Beta lives
on 0..`span`; the others ignore it. SciPy is imported on first use, so that drawing alone never pays for it.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
# A float or an Array: whichever goes in comes out, which a union could not tell a type checker.
Value: TypeAlias = Any

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@cache
def special() -> ModuleType:
    """`scipy.special`, imported when first needed."""
    import scipy.special

    return scipy.special


@dataclass(frozen=True)
class Family(ABC):
    a: Value
    b: Value
    span: float = 1.0

    names: ClassVar[tuple[str, str]]
    signed: ClassVar[bool] = False  # whether `a` may be zero or negative

    @staticmethod
    @abstractmethod
    def matching(mean: Value, sd: Value, span: float) -> tuple[Value, Value]:
        """The parameters that give this mean and standard deviation."""

    @abstractmethod
    def moments(self, upper: float) -> tuple[float, float]:
        """Mean and variance within 0..upper, which may be infinite."""

    @abstractmethod
    def log_pdf(self, x: Value) -> Value: ...

    @abstractmethod
    def cdf(self, x: Value) -> Value: ...

    @abstractmethod
    def survival(self, x: Value) -> Value:
        """1 - cdf, kept accurate in the upper tail."""

    @abstractmethod
    def quantile(self, p: Value) -> Value: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> Array: ...


def _cut(mean: float, variance: float, kept: Value) -> tuple[float, float]:
    """Moments below a bound, from the shares of the mass, first moment and second moment that lie below it."""
    first, second = kept[1] / kept[0], kept[2] / kept[0]
    return mean * first, variance * second + mean**2 * (second - first**2)


class Normal(Family):
    names = ("mean", "sd")
    signed = True

    @staticmethod
    def matching(mean: Value, sd: Value, span: float) -> tuple[Value, Value]:
        return mean, sd

    def moments(self, upper: float) -> tuple[float, float]:
        z = np.clip((np.array([0, upper]) - self.a) / self.b, -40, 40)  # the density is 0 in floats beyond 40
        density = np.exp(-0.5 * z**2 - LOG_ROOT_TWO_PI) / (self.cdf(upper) - self.cdf(0.0))
        shift = density[0] - density[1]
        return self.a + self.b * shift, self.b**2 * (1 + z[0] * density[0] - z[1] * density[1] - shift**2)

    def log_pdf(self, x: Value) -> Value:
        return -0.5 * ((x - self.a) / self.b) ** 2 - np.log(self.b) - LOG_ROOT_TWO_PI

    def cdf(self, x: Value) -> Value:
        return special().ndtr((x - self.a) / self.b)

    def survival(self, x: Value) -> Value:
        return special().ndtr((self.a - x) / self.b)

    def quantile(self, p: Value) -> Value:
        return self.a + self.b * special().ndtri(p)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        draws = rng.standard_normal(size)
        draws *= self.b
        draws += self.a
        return draws


class Lognormal(Family):
    names = ("meanlog", "sdlog")
    signed = True

    @property
    def _of_log(self) -> Normal:
        return Normal(self.a, self.b)

    @staticmethod
    def matching(mean: Value, sd: Value, span: float) -> tuple[Value, Value]:
        log_variance = np.log1p((sd / mean) ** 2)
        return np.log(mean) - log_variance / 2, np.sqrt(log_variance)

    def moments(self, upper: float) -> tuple[float, float]:
        mean = np.exp(self.a + self.b**2 / 2)
        variance = mean**2 * np.expm1(self.b**2)
        if math.isinf(upper):
            return mean, variance
        return _cut(mean, variance, self._of_log.cdf(math.log(upper) - np.arange(3) * self.b**2))

    def log_pdf(self, x: Value) -> Value:
        logs = np.log(x)
        return np.where(x > 0, self._of_log.log_pdf(logs) - logs, -np.inf)

    def cdf(self, x: Value) -> Value:
        return self._of_log.cdf(np.log(x))

    def survival(self, x: Value) -> Value:
        return self._of_log.survival(np.log(x))

    def quantile(self, p: Value) -> Value:
        return np.exp(self._of_log.quantile(p))

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        draws = self._of_log.draw(rng, size)
        return np.exp(draws, out=draws)


class Beta(Family):
    names = ("alpha", "beta")

    @staticmethod
    def matching(mean: Value, sd: Value, span: float) -> tuple[Value, Value]:
        total = mean * (span - mean) / sd**2 - 1
        return total * mean / span, total * (span - mean) / span

    def moments(self, upper: float) -> tuple[float, float]:
        total = self.a + self.b
        return self.span * self.a / total, self.span**2 * self.a * self.b / (total**2 * (total + 1))

    def log_pdf(self, x: Value) -> Value:
        share = x / self.span
        kernel = special().xlogy(self.a - 1, share) + special().xlog1py(self.b - 1, -share)
        return kernel - special().betaln(self.a, self.b) - math.log(self.span)

    def cdf(self, x: Value) -> Value:
        return special().betainc(self.a, self.b, x / self.span)

    def survival(self, x: Value) -> Value:
        return special().betainc(self.b, self.a, (self.span - x) / self.span)

    def quantile(self, p: Value) -> Value:
        return self.span * special().betaincinv(self.a, self.b, p)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.span * rng.beta(self.a, self.b, size)


class Gamma(Family):
    names = ("shape", "rate")

    @staticmethod
    def matching(mean: Value, sd: Value, span: float) -> tuple[Value, Value]:
        return (mean / sd) ** 2, mean / sd**2

    def moments(self, upper: float) -> tuple[float, float]:
        return _cut(self.a / self.b, self.a / self.b**2, special().gammainc(self.a + np.arange(3), self.b * upper))

    def log_pdf(self, x: Value) -> Value:
        return special().xlogy(self.a - 1, self.b * x) - self.b * x + np.log(self.b) - special().gammaln(self.a)

    def cdf(self, x: Value) -> Value:
        return special().gammainc(self.a, self.b * x)

    def survival(self, x: Value) -> Value:
        return special().gammaincc(self.a, self.b * x)

    def quantile(self, p: Value) -> Value:
        return special().gammaincinv(self.a, p) / self.b

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.gamma(self.a, 1 / self.b, size)


class Weibull(Family):
    names = ("shape", "scale")

    @staticmethod
    def _spread(shape: Value) -> Value:
        """shape × sqrt(log(1 + CV²)). It levels off at large shapes, where computing it would lose every digit."""
        shape = np.minimum(shape, 1e5)
        return shape * np.sqrt(special().gammaln(1 + 2 / shape) - 2 * special().gammaln(1 + 1 / shape))

    @staticmethod
    def matching(mean: Value, sd: Value, span: float) -> tuple[Value, Value]:
        target = np.sqrt(np.log1p((sd / mean) ** 2))
        shape = 1 / target
        for _ in range(10):  # a contraction: each pass gains about a digit
            shape = Weibull._spread(shape) / target
        return shape, mean / special().gamma(1 + 1 / shape)

    def moments(self, upper: float) -> tuple[float, float]:
        mean = self.b * special().gamma(1 + 1 / self.a)
        variance = mean**2 * np.expm1((self._spread(self.a) / self.a) ** 2)
        return _cut(mean, variance, special().gammainc(1 + np.arange(3) / self.a, self._hazard(upper)))

    def _hazard(self, x: Value) -> Value:
        return np.power(x / self.b, self.a)

    def log_pdf(self, x: Value) -> Value:
        return np.log(self.a / self.b) + special().xlogy(self.a - 1, x / self.b) - self._hazard(x)

    def cdf(self, x: Value) -> Value:
        return -np.expm1(-self._hazard(x))

    def survival(self, x: Value) -> Value:
        return np.exp(-self._hazard(x))

    def quantile(self, p: Value) -> Value:
        return self.b * (-np.log1p(-p)) ** (1 / self.a)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.b * rng.weibull(self.a, size)


# In the order that breaks ties between equally good fits.
FAMILIES: dict[str, type[Family]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "beta": Beta,
    "gamma": Gamma,
    "weibull": Weibull,
}
