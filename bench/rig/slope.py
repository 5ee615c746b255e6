"""How fast a scale's readings rise, how surely, and whether something disturbed them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench.rig.signal_statistics import values_of
from drivers.readings import Reading

FEWEST_READINGS = 8
_DEGREE = 14
_LEAST_JUMP = 2e-4
"""In kg: a few drops."""


class Slope(NamedTuple):
    """A straight line through readings, in SI, against seconds."""

    rate: float
    error: float
    scatter: float
    """Of one reading about the line."""
    centre: tuple[float, float]
    """A time, and the line's value then."""
    jumped: bool
    """The level changed suddenly, as when a scale is knocked or tared."""
    bent: bool
    """The rate changed between the first half and the second."""

    def time_at(self, value: float) -> float:
        return self.centre[0] + (value - self.centre[1]) / (self.rate or math.inf)


def slope(readings: Sequence[Reading]) -> Slope:
    """The least-squares line through `FEWEST_READINGS` or more good readings."""
    times, values = np.array([r.time for r in readings]), np.array(values_of(readings))
    centre = float(times.mean()), float(values.mean())
    times, values = times - centre[0], values - centre[1]
    spread, duration = float(times @ times), float(np.ptp(times))
    rate = float(times @ values) / spread
    residuals = values - rate * times
    scatter = math.sqrt(float(residuals @ residuals) / (len(values) - 2))
    # Drops, slugs and slow changes of flow are no white noise. What they do to the slope is
    # what they do to the next few slow shapes, which a steady flow leaves empty.
    shapes = np.polynomial.legendre.legvander(2 * times / duration, min(_DEGREE, len(times) - 3))
    parts = np.linalg.qr(shapes)[0].T[2:] @ residuals
    error = max(_rms(parts), scatter / 2) / math.sqrt(spread)
    # A parabola of this size changes the rate by this much from the first half to the second.
    change = abs(parts[0]) / math.sqrt(len(times)) * 6 * math.sqrt(5) / duration
    bent = abs(parts[0]) > 5 * _rms(parts[2:]) and change > 0.03 * abs(rate)
    # Less than half a gram either way is the odd drop of a blocked specimen.
    noticeable = change * duration / 2 > 5e-4
    jumped = _jumped(times, residuals, _least_jump(values))
    return Slope(rate, error, scatter, centre, jumped, bool(bent and noticeable))


def _rms(values: np.ndarray) -> float:
    return math.sqrt(float(values @ values) / len(values))


def _least_jump(values: np.ndarray) -> float:
    # A coarse scale's rises differ from each other by its display's step.
    sizes = np.unique(np.round([0.0, *np.abs(np.diff(values))], 7))
    display_step = float(np.diff(sizes).min(initial=math.inf))
    return max(3 * display_step, 2e-3 * float(np.ptp(values)), _LEAST_JUMP)


def _jumped(times: np.ndarray, residuals: np.ndarray, least: float) -> bool:
    """Whether one step, at the best place, stands far above all that it leaves unexplained.

    Slugs make many steps and a filling gutter makes a curve, so neither does.
    """
    count = len(times)
    before = np.arange(1, count)
    weights = before * (1 - before / count) - np.cumsum(times)[:-1] ** 2 / float(times @ times)
    sums = -np.cumsum(residuals)[:-1]
    best = int(np.argmax((sums**2 / weights)[1:-1])) + 1
    step = float(sums[best] / weights[best])
    left = max(float(residuals @ residuals) - step * float(sums[best]), 0.0)
    return abs(step) > max(8 * math.sqrt(left / (count - 3)), least)


def fell(readings: Sequence[Reading]) -> bool:
    """Whether the mass dropped at once, and stayed down, by more than it ever jitters."""
    values = np.array(values_of(readings))
    if len(values) < FEWEST_READINGS:
        return False
    jitter = float(np.quantile(np.abs(np.diff(values, 2)), 0.8))
    level = np.median(np.lib.stride_tricks.sliding_window_view(values, 5), axis=1)
    return float((level[:-3] - level[3:]).max()) > max(5 * jitter, _least_jump(values))
