"""Surrogates g for the rank: (13) and Table I, with Table I's outer λ left to the solver.

A parameter that is a size of singular value may be None. The solver then finds the data's scale, the size above
which a singular value is surely structure, and `calibrated` derives the parameter from it.
"""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.solvers.checks import ProblemError, require_above

_HAIR = 1e-9  # of the largest singular value; keeps thresholds apart that equal values would make equal
_LP_KNEE = 4  # Lp's units in the data's scale; at p = ½ the slope has halved there


class Surrogate(ABC):
    """A concave, nondecreasing penalty on one singular value. Subclasses need only `penalty` and `slope`."""

    @abstractmethod
    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        """g(σ)."""

    @abstractmethod
    def slope(self, sigma: np.ndarray) -> np.ndarray:
        """A supergradient ∂g(σ): the weights of (12)."""

    @property
    def strength(self) -> float:
        """The slope at small singular values. Default λ and μ⁰ are multiplied by it."""
        return float(self.slope(np.zeros(1))[0])

    @property
    def bends(self) -> tuple[float, ...]:
        """The singular values at which the slope changes course, for plots."""
        return ()

    @property
    def needs_scale(self) -> bool:
        """Whether a parameter is still to come from the data."""
        return False

    def calibrated(self, scale: float, spectrum: np.ndarray) -> Self:
        """A copy with no parameter left open. `spectrum` is the data's, and is read only if `needs_spectrum`."""
        return self

    @property
    def needs_spectrum(self) -> bool:
        """Whether `calibrated` needs all of the data's singular values, and so no scale."""
        return False


@dataclass(frozen=True)
class Nuclear(Surrogate):
    """The convex baseline, g(σ) = σ."""

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        return sigma

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        return np.ones_like(sigma)


@dataclass(frozen=True)
class Piecewise(Surrogate):
    """The paper's surrogate (13): its slope is the line through (0, 2), (p₁, a₁+a₂), (p₂, a₂), (p₃, 0).

    Give `thresholds` (p₁, p₂, p₃), or `percentages` such as the paper's (5, 2, 1): the share of the data's singular
    values that lies above each threshold. With neither, the thresholds follow the data's scale.
    """

    thresholds: tuple[float, float, float] | None = None
    a1: float = 0.1
    a2: float = 0.2
    percentages: tuple[float, float, float] | None = None

    def __post_init__(self) -> None:
        if not (self.a1 >= 0 and self.a2 >= 0 and self.a1 + self.a2 <= 2):
            raise ProblemError(f"a1 and a2 must be at least 0 and sum to at most 2, not {self.a1} and {self.a2}.")
        p, shares = self.thresholds, self.percentages
        if p is not None and not (len(p) == 3 and 0 < p[0] < p[1] < p[2] < math.inf):
            raise ProblemError(f"The thresholds must be three numbers with 0 < p1 < p2 < p3, not {p}.")
        if shares is not None and not (len(shares) == 3 and 100 > shares[0] > shares[1] > shares[2] > 0):
            raise ProblemError(f"The percentages must be three falling numbers between 100 and 0, not {shares}.")
        if p is not None and shares is not None:
            raise ProblemError("Give the thresholds or the percentages, not both.")

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        knots = (0.0, *self.bends)
        total = np.zeros_like(sigma, dtype=float)
        for start, end in itertools.pairwise(knots):
            reached = np.clip(sigma, start, end)
            total += (reached - start) * self.slope((reached + start) / 2)
        return total

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        return np.interp(sigma, (0.0, *self.bends), (2.0, self.a1 + self.a2, self.a2, 0.0))

    @property
    def strength(self) -> float:
        return 2.0

    @property
    def bends(self) -> tuple[float, ...]:
        return tuple(self.thresholds or ())

    @property
    def needs_scale(self) -> bool:
        return self.thresholds is None

    @property
    def needs_spectrum(self) -> bool:
        return self.percentages is not None

    def calibrated(self, scale: float, spectrum: np.ndarray) -> Self:
        if self.thresholds is not None:
            return self
        if self.percentages is None:
            return replace(self, thresholds=(scale, 2 * scale, 3 * scale))
        hair = _HAIR * float(spectrum.max())
        p1, p2, p3 = (float(np.percentile(spectrum, 100 - share)) for share in self.percentages)
        return replace(self, thresholds=(p1 + hair, p2 + 2 * hair, p3 + 3 * hair), percentages=None)


class _OneScale(Surrogate):
    """A surrogate with one parameter that is a size of singular value, named by `_scale_field`."""

    _scale_field = "scale"

    def _from_scale(self, scale: float) -> float:
        return scale

    @property
    def _size(self) -> float:
        # The solvers calibrate first. Used alone, an open parameter counts as 1.
        return getattr(self, self._scale_field) or 1.0

    @property
    def needs_scale(self) -> bool:
        return getattr(self, self._scale_field) is None

    def calibrated(self, scale: float, spectrum: np.ndarray) -> Self:
        if not self.needs_scale:
            return self
        return replace(self, **{self._scale_field: self._from_scale(scale)})  # type: ignore[type-var]


@dataclass(frozen=True)
class SCAD(_OneScale):
    """Slope 1 up to `lam`, falling to 0 at `theta`·`lam`."""

    lam: float | None = None
    theta: float = 3.7  # as Fan and Li, who proposed SCAD, advise
    _scale_field = "lam"

    def __post_init__(self) -> None:
        require_above("SCAD's lam", self.lam)
        require_above("SCAD's theta", self.theta, 1)

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        start, end = self.bends
        past = np.clip(sigma, start, end) - start
        return np.minimum(sigma, start) + past - past**2 / (2 * (end - start))

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        return np.interp(sigma, self.bends, (1.0, 0.0))

    @property
    def bends(self) -> tuple[float, ...]:
        return self._size, self.theta * self._size

    def _from_scale(self, scale: float) -> float:
        return scale / self.theta


@dataclass(frozen=True)
class MCP(_OneScale):
    """Slope 1 at 0, falling to 0 at `theta`·`lam`."""

    lam: float | None = None
    theta: float = 3.0  # the customary value
    _scale_field = "lam"

    def __post_init__(self) -> None:
        require_above("MCP's lam", self.lam)
        require_above("MCP's theta", self.theta)

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        reached = np.minimum(sigma, self.bends[0])
        return reached - reached**2 / (2 * self.bends[0])

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        return np.maximum(1 - sigma / self.bends[0], 0.0)

    @property
    def bends(self) -> tuple[float, ...]:
        return (self.theta * self._size,)

    def _from_scale(self, scale: float) -> float:
        return scale / self.theta


@dataclass(frozen=True)
class CappedL1(_OneScale):
    """Slope 1 up to `theta`, then 0."""

    theta: float | None = None
    _scale_field = "theta"

    def __post_init__(self) -> None:
        require_above("Capped L1's theta", self.theta)

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        return np.minimum(sigma, self._size)

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        return (sigma <= self._size).astype(float)

    @property
    def bends(self) -> tuple[float, ...]:
        return (self._size,)


@dataclass(frozen=True)
class Lp(_OneScale):
    """σᵖ, with σ counted in units of `scale`. Table I has `scale` = 1."""

    p: float = 0.5
    scale: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.p < 1:
            raise ProblemError(f"Lp's p must lie between 0 and 1, not {self.p!r}.")
        require_above("Lp's scale", self.scale)

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        return self._size * (sigma / self._size) ** self.p

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        # The slope is unbounded at 0; the floor keeps it finite, and still removes such a value.
        return self.p * np.maximum(sigma / self._size, 1e-30) ** (self.p - 1)

    @property
    def strength(self) -> float:
        return self.p  # the slope at `scale`

    @property
    def bends(self) -> tuple[float, ...]:
        return (self._size,)

    def _from_scale(self, scale: float) -> float:
        return scale / _LP_KNEE


@dataclass(frozen=True)
class ETP(_OneScale):
    """(1 − exp(−`theta`·σ))/(1 − exp(−`theta`)), with σ counted in units of `scale`. Table I has `scale` = 1."""

    theta: float = 2.0
    scale: float | None = None

    def __post_init__(self) -> None:
        require_above("ETP's theta", self.theta)
        require_above("ETP's scale", self.scale)

    def penalty(self, sigma: np.ndarray) -> np.ndarray:
        return self._size * np.expm1(-self.theta * sigma / self._size) / math.expm1(-self.theta)

    def slope(self, sigma: np.ndarray) -> np.ndarray:
        return -self.theta * np.exp(-self.theta * sigma / self._size) / math.expm1(-self.theta)

    @property
    def bends(self) -> tuple[float, ...]:
        return (self._size / self.theta,)

    def _from_scale(self, scale: float) -> float:
        return scale * self.theta  # the slope then falls as gently as MCP's at first


SURROGATES: dict[str, type[Surrogate]] = {
    "piecewise": Piecewise,
    "scad": SCAD,
    "mcp": MCP,
    "lp": Lp,
    "capped_l1": CappedL1,
    "etp": ETP,
    "nuclear": Nuclear,
}


def as_surrogate(surrogate: str | Surrogate) -> Surrogate:
    if isinstance(surrogate, Surrogate):
        return surrogate
    if not isinstance(surrogate, str) or surrogate not in SURROGATES:
        raise ProblemError(f"Unknown surrogate {surrogate!r}. Choose from {', '.join(SURROGATES)}.")
    return SURROGATES[surrogate]()
