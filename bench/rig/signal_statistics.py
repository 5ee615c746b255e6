"""What a stretch of readings says: its mean, whether it is steady, and how fast it rises."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.readings import Reading

_BATCHES = 5


class Average(NamedTuple):
    mean: float
    error: float | None
    """The standard error, or None from a single reading."""


class Slope(NamedTuple):
    rate: float
    error: float
    jumped: bool
    """The level changed suddenly, as when a scale is knocked or tared."""
    bent: bool
    """The rate changed between the first half and the second."""


def values_of(readings: Sequence[Reading]) -> list[float]:
    return [reading.value for reading in readings if reading.value is not None]


def average(values: Sequence[float]) -> Average:
    """The error comes from the means of batches, since neighbouring readings are not independent.

    >>> average([1.0, 3.0])
    Average(mean=2.0, error=1.0)
    """
    count = min(_BATCHES, len(values))
    if count < 2:
        return Average(values[0], None)
    cuts = [len(values) * batch // count for batch in range(count + 1)]
    means = [statistics.fmean(values[start:end]) for start, end in pairwise(cuts)]
    return Average(statistics.fmean(values), float(np.std(means, ddof=1)) / math.sqrt(count))


def smoothed(values: Sequence[float]) -> list[float]:
    """Medians of three, so that one stray reading is no excursion.

    >>> smoothed([1, 1, 9, 1, 1])
    [1, 1, 1]
    """
    triples = zip(values, values[1:], values[2:], strict=False)
    return [sorted(triple)[1] for triple in triples] or list(values)


def excursion(values: Sequence[float], target: float) -> float:
    """The farthest that the values strayed from the target, as a fraction of it."""
    return max(abs(value / target - 1) for value in smoothed(values))


def longest_gap(readings: Sequence[Reading], start: float, end: float) -> float:
    times = [start, *(reading.time for reading in readings if reading.value is not None), end]
    return max(later - earlier for earlier, later in pairwise(times))


def slope(readings: Sequence[Reading]) -> Slope:
    """The least-squares rate of change of eight or more good readings."""
    times = np.array([reading.time for reading in readings])
    values = np.array(values_of(readings))
    rate, error = _fit(times, values)
    half = len(values) // 2
    (early, early_error), (late, late_error) = (
        _fit(times[part], values[part]) for part in (slice(half), slice(half, None))
    )
    change = abs(late - early)
    bent = change > max(6 * math.hypot(early_error, late_error), 0.03 * abs(rate))
    # Less than half a gram either way is the odd drop of a blocked specimen.
    noticeable = change * float(np.ptp(times)) / 2 > 5e-4
    return Slope(rate, error, _jumped(times - times[0], values), bent and noticeable)


def _fit(times: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    times = times - times.mean()
    spread = float(times @ times)
    rate = float(times @ values) / spread
    residuals = values - values.mean() - rate * times
    squares = float(residuals @ residuals)
    # Drops and slow changes of flow correlate the residuals, which makes the plain error too small.
    correlation = float(residuals[1:] @ residuals[:-1]) / squares if squares else 0.0
    correlation = min(max(correlation, 0.0), 0.98)
    inflation = (1 + correlation) / (1 - correlation)
    error = math.sqrt(squares / (len(values) - 2) / spread * inflation)
    return rate, error


def _jumped(times: np.ndarray, values: np.ndarray) -> bool:
    rises, intervals = np.diff(values), np.diff(times)
    moved = np.abs(rises[rises != 0])
    if not moved.size:
        return False
    # The median rate is not dragged along by the jump that is being looked for.
    level = values - np.median(rises / np.maximum(intervals, 1e-6)) * times
    ripple = float(np.quantile(np.abs(np.diff(level)), 0.8))
    level = np.median(sliding_window_view(level, 5), axis=1)
    shifts = level[3:] - level[:-3]
    shift = float(np.abs(shifts - np.median(shifts)).max())
    # A coarse scale's rises differ from each other by its display's step.
    display_step = float(np.diff(np.unique(np.round([0.0, *moved], 7))).min(initial=math.inf))
    return shift > max(6 * ripple, 3 * display_step, 1e-3 * float(np.ptp(values)), 2e-4)
