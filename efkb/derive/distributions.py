"""A distribution as the base stores it: a family, two parameters and a physical bound."""

import math
from dataclasses import dataclass

import numpy as np

from efkb.derive.families import FAMILIES, Array, Family, Value
from efkb.schema.errors import InputError

__all__ = ["Array", "Dist", "Value", "check_upper"]

FIXED = "fixed"
LEAST_MASS = 1e-9

# Logs of 0 and overflowing powers give the right limits at the ends of a range.
quietly = np.errstate(divide="ignore", over="ignore", invalid="ignore")


def check_upper(upper: float | None) -> None:
    if upper is not None and not 0 < upper < math.inf:
        raise InputError(f"The upper bound must be a positive number, not {upper}. Leave it out if there is none.")


@dataclass(frozen=True)
class Dist:
    """A family truncated to 0..upper.

    `parameters` are those of the family before truncation. Everything else describes what `draw` returns.
    """

    family: str
    a: float
    b: float = 0.0
    upper: float | None = None

    def __post_init__(self) -> None:
        # Plain floats, so that equal distributions print, hash and serialise alike.
        for field in ("a", "b") if self.upper is None else ("a", "b", "upper"):
            object.__setattr__(self, field, float(getattr(self, field)))
        check_upper(self.upper)
        if fault := self._fault():
            raise InputError(f"{self} is not a distribution: {fault}.")

    def _fault(self) -> str | None:
        if not (math.isfinite(self.a) and math.isfinite(self.b)):
            return "its parameters must be finite"
        if self.family == FIXED:
            return None if 0 <= self.a <= self._top and self.b == 0 else "it takes one value, from 0 to its bound"
        if self.family not in FAMILIES:
            return f"the family must be one of {', '.join([*FAMILIES, FIXED])}"
        family = FAMILIES[self.family]
        if self.a <= 0 and not family.signed:
            return f"{family.names[0]} must be positive"
        if self.b <= 0:
            return f"{family.names[1]} must be positive"
        return "beta needs an upper bound" if self.family == "beta" and self.upper is None else None

    @property
    def parameters(self) -> dict[str, float]:
        if self.family == FIXED:
            return {"value": self.a}
        return dict(zip(FAMILIES[self.family].names, (self.a, self.b), strict=True))

    @property
    def untruncated(self) -> Family:
        return FAMILIES[self.family](self.a, self.b, self.upper or 1.0)

    @property
    def mean(self) -> float:
        return float(self._moments()[0])

    @property
    def sd(self) -> float:
        return math.sqrt(max(self._moments()[1], 0.0))

    @quietly
    def quantile(self, p: Value) -> Value:
        p = np.asarray(p, dtype=float)
        if not np.all((p >= 0) & (p <= 1)):
            raise InputError(f"A probability must lie from 0 to 1, not {p}.")
        if self.family == FIXED:
            return _plain(np.full(p.shape, self.a))
        below, mass = self._kept()
        return _plain(np.clip(self.untruncated.quantile(below + p * mass), 0, self._top))

    @quietly
    def cdf(self, x: Value) -> Value:
        x = np.asarray(x, dtype=float)
        if self.family == FIXED:
            return _plain(1.0 * (x >= self.a))
        below, mass = self._kept()
        return _plain((self.untruncated.cdf(np.clip(x, 0, self._top)) - below) / mass)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        """Draws within 0..upper. One that falls outside is drawn again from inside, so nothing piles up at a bound."""
        if self.family == FIXED:
            return np.full(size, self.a)
        draws = self.untruncated.draw(rng, math.prod(size) if isinstance(size, tuple) else size)
        if self.upper is not None or self.family == "normal":
            outside = np.flatnonzero((draws < 0) | (draws > self._top))
            if outside.size:
                draws[outside] = self.quantile(rng.random(outside.size))
        return draws.reshape(size)

    @property
    def _top(self) -> float:
        return math.inf if self.upper is None else self.upper

    def _kept(self) -> tuple[float, float]:
        """The family's probability below 0, and within the bounds."""
        below = self.untruncated.cdf(0.0) if self.family == "normal" else 0.0
        mass = (1.0 if self.upper is None else self.untruncated.cdf(self.upper)) - below
        if mass < LEAST_MASS:
            raise InputError(f"{self} lies outside 0 to {self._top:g}. Check its parameters and their unit.")
        return below, mass

    @quietly
    def _moments(self) -> tuple[float, float]:
        if self.family == FIXED:
            return self.a, 0.0
        self._kept()  # refuses a distribution with nothing inside its bounds
        return self.untruncated.moments(self._top)


def _plain(result: Value) -> Value:
    """A float for a float, an array for an array."""
    return result if np.ndim(result) else float(result)
