"""What a stretch of readings says: its mean, its noise, and whether it is steady."""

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
_RIPPLE_LAG = 5
"""Readings this far apart show a ripple that is too slow to look like noise."""
_NOISE_IN_TOLERANCE = 5.0
_LONGEST_HELD = 20
_STRAY = 0.1


class Average(NamedTuple):
    """The mean of some readings and its standard error, both in SI. The error may be unknown."""

    mean: float
    error: float | None
    """The standard error, or None from a single reading."""


def values_of(readings: Sequence[Reading]) -> list[float]:
    return [reading.value for reading in readings if reading.value is not None]


def average(values: Sequence[float]) -> Average:
    """The error comes from the means of batches, since neighbouring readings are not independent.

    >>> average([1.0, 3.0])
    Average(mean=2.0, error=1.0)
    """
    values = _without_strays(values)
    count = min(_BATCHES, len(values))
    if count < 2:
        return Average(values[0], None)
    cuts = [len(values) * batch // count for batch in range(count + 1)]
    means = [statistics.fmean(values[start:end]) for start, end in pairwise(cuts)]
    return Average(statistics.fmean(values), float(np.std(means, ddof=1)) / math.sqrt(count))


def _without_strays(values: Sequence[float]) -> Sequence[float]:
    """A lone reading that is far from all the others, and from its neighbours, was interference."""
    if len(values) < 2 * _BATCHES:
        return values
    series = np.asarray(values)
    low, middle, high = np.quantile(series, (0.1, 0.5, 0.9))
    near = np.median(sliding_window_view(np.pad(series, 2, "reflect"), 5), axis=1)
    return list(series[np.abs(series - near) <= 4 * (high - low) + _STRAY * abs(middle)].tolist())


def white_noise(values: Sequence[float], times: Sequence[float] = ()) -> float:
    """The standard deviation from one reading to the next, about the local trend.

    The largest third of the departures is left out, so that a step or a spike is no noise.
    With `times`, nor is a steep rise that was read at uneven times.

    >>> white_noise([0, 1, 2, 3, 4, 50, 6, 7, 8, 9, 10, 11])
    0.0
    """
    series, gaps = np.asarray(values), np.diff(times)
    share = gaps[:-1] / np.maximum(gaps[:-1] + gaps[1:], 1e-9) if len(times) else 0.5
    between = series[:-2] + share * (series[2:] - series[:-2])
    # For normal noise, the smaller two thirds average 0.447 σ.
    return _smaller(2 * (series[1:-1] - between), 2 / 3) / 0.447


def noise_with_ripple(values: Sequence[float], white: float) -> float:
    """As `white_noise`, with any slower swing that goes both ways and never pauses."""
    series, lag = np.asarray(values), _RIPPLE_LAG
    if len(series) < 4 * lag:
        return white
    changes = series[lag:] - series[:-lag]
    both_ways = min(np.maximum(changes, 0).mean(), np.maximum(-changes, 0).mean()) / 0.564
    slow = min(_smaller(changes[lag:] - changes[:-lag], 0.4) / 0.256, 1.5 * float(both_ways))
    return slow if slow > 1.3 * white else white


def _smaller(bends: np.ndarray, share: float) -> float:
    """The mean size of this share of some second differences, each as if of one reading."""
    if len(bends) < 4:
        return 0.0
    return float(np.sort(np.abs(bends))[: int(share * len(bends))].mean()) / math.sqrt(6)


def readings_to_average(noise: float, tolerance: float) -> int:
    """So many make a mean whose noise is small beside the tolerance.

    >>> readings_to_average(0.8, 1.0)
    16
    """
    return math.ceil(min(_NOISE_IN_TOLERANCE * noise / tolerance, 100.0) ** 2)


class Levels(NamedTuple):
    """Running means that are long enough to tell the level from its noise and its ripple."""

    means: np.ndarray
    span: int
    """How many readings each is made of."""
    allowance: float
    """What noise may still add to one of them."""

    def beyond(self, target: float, tolerance: float) -> np.ndarray:
        return np.abs(self.means - target) > tolerance + self.allowance


def levels(values: Sequence[float], tolerance: float) -> Levels:
    """
    >>> stray, risen = [100] * 9 + [109] + [100] * 9, [100] * 17 + [103] * 2
    >>> [bool(levels(values, 2).beyond(100, 2).any()) for values in (stray, risen)]
    [False, True]
    """
    noise = noise_with_ripple(values, white_noise(values))
    # A transmitter that is read faster than it measures gives each value several times.
    held = min(round(len(values) / (1 + np.count_nonzero(np.diff(values)))), _LONGEST_HELD)
    if held > 1 and (fresh := white_noise(values[::held])) * _NOISE_IN_TOLERANCE > tolerance:
        noise = max(noise, fresh * math.sqrt(held))
    span = max(min(readings_to_average(noise, tolerance), len(values)), 1)
    if span <= 3 <= len(values):
        # Medians of three, so that one stray reading is no excursion.
        return Levels(np.median(sliding_window_view(np.asarray(values), 3), axis=1), 3, noise)
    means = np.convolve(values, np.full(span, 1 / span), "valid")
    return Levels(means, span, 2 * noise / math.sqrt(span))


def longest_gap(readings: Sequence[Reading], start: float, end: float) -> float:
    times = [start, *(reading.time for reading in readings if reading.value is not None), end]
    return max(later - earlier for earlier, later in pairwise(times))
