"""Lines, planes and power laws by least squares, with their 95 % confidence intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from bench.errors import InputError
from bench.i18n import _

Interval = tuple[float, float]

_LARGEST_LOGARITHM = 200.0
_NEGLIGIBLE_RESIDUAL = 0.01


def student_t(freedom: float) -> float:
    """The two-sided 95 % point of Student's t.

    >>> round(student_t(24), 3)
    2.064
    """
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def determination(observed: Sequence[float], residuals: Sequence[float]) -> float | None:
    """R², or None where the observations do not vary."""
    if max(observed) - min(observed) <= 1e-12 * max(map(abs, observed)):
        return None
    mean = fmean(observed)
    return 1 - sum(r * r for r in residuals) / sum((y - mean) ** 2 for y in observed)


@dataclass(frozen=True)
class LinearFit:
    """y = intercept + slope · x, in the units of the points."""

    intercept: float
    slope: float
    r2: float | None
    residuals: Sequence[float]
    intercept_interval: Interval | None
    """None for two points, which any line fits."""
    slope_interval: Interval | None


def fit_line(x: Sequence[float], y: Sequence[float]) -> LinearFit:
    """
    >>> fit_line([0, 1, 2], [1, 3, 5]).slope
    2.0
    """
    if len(set(x)) < 2:
        raise InputError(_("A fit needs at least two different points."))
    n, centre, level = len(x), fmean(x), fmean(y)
    spread = sum((a - centre) ** 2 for a in x)
    slope = sum((a - centre) * (b - level) for a, b in zip(x, y, strict=True)) / spread
    intercept = level - slope * centre
    residuals = [b - intercept - slope * a for a, b in zip(x, y, strict=True)]
    r2 = determination(y, residuals)
    if n == 2:
        return LinearFit(intercept, slope, r2, residuals, None, None)
    scatter = student_t(n - 2) * math.sqrt(sum(r * r for r in residuals) / (n - 2))
    of_slope = scatter / math.sqrt(spread)
    of_intercept = scatter * math.sqrt(1 / n + centre**2 / spread)
    return LinearFit(
        intercept,
        slope,
        r2,
        residuals,
        (intercept - of_intercept, intercept + of_intercept),
        (slope - of_slope, slope + of_slope),
    )


@dataclass(frozen=True)
class Regression:
    """y = Σ value × term, in the units of the points."""

    values: Sequence[float]
    margins: Sequence[Sequence[float]]
    """The covariances of the values, times the square of Student's t."""

    @property
    def intervals(self) -> list[Interval]:
        halves = (math.sqrt(row[n]) for n, row in enumerate(self.margins))
        return [(v - half, v + half) for v, half in zip(self.values, halves, strict=True)]

    def ratio_interval(self, above: int, below: int) -> Interval | None:
        """Fieller's, of one value over another. None where the divisor may be zero."""
        top, bottom, margins = self.values[above], self.values[below], self.margins
        if (square := bottom**2 - margins[below][below]) <= 0:
            return None
        centre = (top * bottom - margins[above][below]) / square
        half = math.sqrt(max(centre**2 - (top**2 - margins[above][above]) / square, 0.0))
        return centre - half, centre + half


def regress(terms: Sequence[Sequence[float]], y: Sequence[float]) -> Regression:
    """`terms` has a row for each point. There is no intercept unless a term is 1 in all of them."""
    import numpy as np

    design, freedom = np.array(terms), len(y) - len(terms[0])
    if freedom < 1:
        raise InputError(_("there are too few points"))
    values, _squares, rank, _singular = np.linalg.lstsq(design, np.array(y), rcond=1e-9)
    if rank < len(values):
        raise InputError(_("its variables change together, so their effects cannot be told apart"))
    variance, inverse = ((y - design @ values) ** 2).sum() / freedom, np.linalg.pinv(design)
    margins = student_t(freedom) ** 2 * variance * inverse @ inverse.T
    return Regression(values.tolist(), margins.tolist())


def exponential_interval(logarithms: Interval | None) -> Interval | None:
    """None where it is too wide for a number."""
    if logarithms is None or logarithms[1] >= _LARGEST_LOGARITHM:
        return None
    return math.exp(logarithms[0]), math.exp(logarithms[1])


def reciprocal_interval(ends: Interval) -> Interval | None:
    """None where it spans zero.

    >>> reciprocal_interval((2, 4)), reciprocal_interval((-2, 4))
    ((0.25, 0.5), None)
    """
    return (1 / ends[1], 1 / ends[0]) if ends[0] * ends[1] > 0 else None


@dataclass(frozen=True)
class PowerLaw:
    """y = coefficient × x^exponent, in the units of the points given."""

    coefficient: float
    exponent: float
    r2: float | None
    """Of the logarithms."""
    coefficient_interval: Interval | None
    exponent_interval: Interval | None
    residuals: Sequence[float]
    """Measured over fitted, less one."""
    has_trend: bool
    """The residuals bend: a power law does not describe these points."""

    def __call__(self, x: float) -> float:
        return self.coefficient * math.pow(x, self.exponent)


def fit_power_law(x: Sequence[float], y: Sequence[float]) -> PowerLaw:
    """Least squares of log y on log x.

    >>> round(fit_power_law([20, 40, 60, 80], [2.33, 3.39, 4.27, 5.12]).exponent, 4)
    0.5646
    """
    if any(value <= 0 for value in (*x, *y)):
        raise InputError(_("A power law can be fitted only to values above zero."))
    log_x = [math.log(value) for value in x]
    line = fit_line(log_x, [math.log(value) for value in y])
    if max(abs(line.intercept), *(abs(line.slope * a) for a in log_x)) > _LARGEST_LOGARITHM:
        raise InputError(_("The points are too close together to give a curve."))
    return PowerLaw(
        math.exp(line.intercept),
        line.slope,
        line.r2,
        exponential_interval(line.intercept_interval),
        line.slope_interval,
        [math.expm1(r) for r in line.residuals],
        _bends(log_x, line.residuals),
    )


def _bends(x: Sequence[float], residuals: Sequence[float]) -> bool:
    """Whether a squared term is significant at 5 %, and the residuals large enough to matter."""
    if len(set(x)) < 4 or max(map(abs, residuals)) < _NEGLIGIBLE_RESIDUAL:
        return False
    bend = fit_line(x, [a * a for a in x]).residuals
    explained = sum(b * r for b, r in zip(bend, residuals, strict=True)) ** 2
    explained /= sum(b * b for b in bend)
    left = sum(r * r for r in residuals) - explained
    freedom = len(x) - 3
    return explained > student_t(freedom) ** 2 * left / freedom
