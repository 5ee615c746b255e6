"""Analysis of variance of a balanced split-plot design.

Whole-plot effects are tested against the scatter between plots (error a). The subplot factor and
its interactions are tested against the scatter within plots (error b).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocols.treatments.tukey import critical_range, letters

Axes = tuple[int, ...]


class Error(NamedTuple):
    """The error term of one stratum."""

    freedom: float
    squares: float

    @property
    def mean_square(self) -> float:
        return self.squares / self.freedom


@dataclass(frozen=True)
class Effect:
    """One row of the analysis of variance, with the error that tests it."""

    axes: Axes
    freedom: int
    squares: float
    error: Error

    @property
    def f(self) -> float:
        return self.squares / self.freedom / self.error.mean_square

    def p(self, epsilon: float = 1.0) -> float:
        """`epsilon` scales both degrees of freedom, to allow for correlated subplots."""
        from scipy.special import fdtrc

        return float(fdtrc(epsilon * self.freedom, epsilon * self.error.freedom, self.f))


@dataclass(frozen=True)
class Comparison:
    """The means of one factor, over everything else or at each level of another factor."""

    axis: int
    within: int | None
    error: Error
    least_difference: float
    means: Sequence[Sequence[float]]
    """A row for each level of `within`, or one row."""

    @property
    def letters(self) -> list[list[str]]:
        return [letters(row, self.least_difference) for row in self.means]


class SplitPlot:
    """`values` has an axis for each whole-plot factor, then the repetitions, then the subplots.

    With `blocks`, the repetitions are complete blocks. With one subplot, it is a plain factorial.
    """

    def __init__(self, values: NDArray[np.float64], blocks: bool = False) -> None:
        self.values = values
        self.repetition, self.subplot = values.ndim - 2, values.ndim - 1
        self.is_split = values.shape[-1] > 1
        whole = tuple(range(self.repetition))
        factorial = [axes for n in range(len(whole) + 1) for axes in combinations(whole, n)]
        # Each error gathers the interactions of the repetitions with the effects of its stratum.
        self.error_a = self._pooled([(*axes, self.repetition) for axes in factorial[blocks:]])
        self.error_b = self._pooled([(*axes, self.repetition, self.subplot) for axes in factorial])
        between = [(self.repetition,), *factorial[1:]] if blocks else factorial[1:]
        within = [(*axes, self.subplot) for axes in factorial] if self.is_split else []
        self.between = [self._effect(axes, self.error_a) for axes in between]
        self.within = [self._effect(axes, self.error_b) for axes in within]

    def _effect(self, axes: Axes, error: Error) -> Effect:
        return Effect(axes, self._freedom(axes), self._squares(axes), error)

    def _pooled(self, terms: Sequence[Axes]) -> Error:
        return Error(sum(map(self._freedom, terms)), sum(map(self._squares, terms)))

    def _freedom(self, axes: Axes) -> int:
        return math.prod(self.values.shape[axis] - 1 for axis in axes)

    def _squares(self, axes: Axes) -> float:
        part = self.values
        for axis in range(part.ndim):
            mean = part.mean(axis, keepdims=True)
            part = part - mean if axis in axes else mean
        return float((part**2).sum() * self.values.size / part.size)

    def sphericity(self) -> float:
        """Greenhouse and Geisser's ε: 1 when all pairs of subplots are equally correlated."""
        residuals = self.values - self.values.mean(self.repetition, keepdims=True)
        residuals = residuals - residuals.mean(self.subplot, keepdims=True)
        count = self.values.shape[-1]
        products = residuals.reshape(-1, count).T @ residuals.reshape(-1, count)
        return float(np.trace(products) ** 2 / (count - 1) / (products**2).sum())

    def error_for(self, axis: int, within: int | None) -> Error:
        """Whole plots compared at one subplot meet both errors, joined by Satterthwaite's rule."""
        if axis == self.subplot:
            return self.error_b
        if within != self.subplot:
            return self.error_a
        count = self.values.shape[-1]
        a, b = self.error_a.mean_square, (count - 1) * self.error_b.mean_square
        freedom = (a + b) ** 2 / (a**2 / self.error_a.freedom + b**2 / self.error_b.freedom)
        return Error(freedom, freedom * (a + b) / count)

    def compare(self, axis: int, within: int | None, significance: float) -> Comparison:
        others = tuple(other for other in range(self.values.ndim) if other not in (axis, within))
        means = np.atleast_2d(self.values.mean(others))
        if within is not None and within > axis:
            means = means.T
        error, in_each = self.error_for(axis, within), self.values.size / means.size
        q = critical_range(means.shape[1], error.freedom, significance)
        least = q * math.sqrt(error.mean_square / in_each)
        return Comparison(axis, within, error, least, means.tolist())
