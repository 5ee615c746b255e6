"""Tells a controlling sensor's level from its noise, as its readings arrive."""

from __future__ import annotations

import math
from collections import deque
from itertools import islice, pairwise

from bench.rig.signal_statistics import noise_with_ripple, readings_to_average, white_noise

_KEPT = 150
_FEWEST = 10
_LEVEL_SPAN = 2.0
_CLEAR = 8.0
"""Standard deviations. Noise alone never does this, even if it was measured a third too low."""
_LIVELY = 0.28
"""Of its readings go up, and as many down. Flicker between two steps of a display gives 0.25."""
_LEAP = 0.05
STUCK = 40
"""This many equal readings in a row do not come from a lively sensor."""


class Signal:
    """The recent readings of one sensor, in SI, and the size of their noise."""

    def __init__(self, resolution: float | None) -> None:
        self.level = 0.0
        """The median of the last two seconds."""
        self.reading = 0.0
        """The latest, unless it leapt from the one before: a leap counts once the next agrees."""
        self.noise = math.inf
        """The standard deviation of one reading, with any ripple. Infinite until it is measured."""
        self.white_noise = math.inf
        """The same from one reading to the next, in which slow ripple does not show."""
        self.interval = 0.2
        self.repeats = 0
        self.lively = False
        """It varied at nearly every reading, before any repeats that it is now giving."""
        self.was_lively = False
        self.time = -math.inf
        self._resolution = resolution or 0.0
        self._values: deque[float] = deque(maxlen=_KEPT)
        self._times: deque[float] = deque(maxlen=_KEPT)
        self._recent: deque[tuple[float, float]] = deque()
        self._changes: deque[float] = deque(maxlen=30)
        self._due = _FEWEST

    @property
    def known(self) -> bool:
        return self.noise != math.inf

    @property
    def step(self) -> float:
        """The least change that the sensor has shown of late."""
        return min(self._changes, default=math.inf)

    def add(self, value: float, time: float) -> None:
        values, recent = self._values, self._recent
        if values:
            change = abs(value - values[-1])
            self.repeats = 0 if change else self.repeats + 1
            if change:
                self._changes.append(change)
            self.interval += 0.1 * (min(time - self.time, 2.0) - self.interval)
        if not self._leaps(value):
            self.reading = value
        self.time = time
        values.append(value)
        self._times.append(time)
        recent.append((value, time))
        while len(recent) > 3 and recent[0][1] < time - _LEVEL_SPAN:
            recent.popleft()
        self.level = sorted(recent)[len(recent) // 2][0]
        self._due -= 1
        if not self._due:
            self._measure()

    def _leaps(self, value: float) -> bool:
        if len(self._values) < 2:
            return False
        last, before = self._values[-1], self._values[-2]
        usual = _CLEAR * self.noise + 2 * self._resolution + _LEAP * abs(self.reading)
        # The second of two leaps is believed, whether it goes on or comes back.
        return abs(value - last) > usual + 3 * abs(last - before) and last == self.reading

    def _measure(self) -> None:
        values = list(self._values)
        self._due = 1 + len(values) // 5
        self.white_noise = white_noise(values, list(self._times))
        self.noise = noise_with_ripple(values, self.white_noise)
        if self.repeats < 3:
            changes = [later - earlier for earlier, later in pairwise(values[-60:])]
            ups, downs = sum(c > 0 for c in changes), sum(c < 0 for c in changes)
            self.lively = min(ups, downs) >= _LIVELY * len(changes)
            self.was_lively |= self.lively

    def latest(self) -> float:
        """The median of three readings, so that one stray reading is nothing."""
        last = sorted(islice(reversed(self._values), 3))
        return last[len(last) // 2]

    def last(self, count: int) -> list[float]:
        return list(self._values)[-count:]

    def mean(self, tolerance: float) -> float:
        """Of as many of the last readings as it takes to judge this tolerance."""
        count = min(readings_to_average(self.noise, tolerance), len(self._values))
        return sum(islice(reversed(self._values), count)) / count if count > 3 else self.latest()

    def clear_change(self, at_most: float) -> float:
        """The least change of `level` that noise cannot explain.

        Slow noise looks like a true transient, so it counts only up to `at_most`.
        """
        quick = 1.25 * self.white_noise / math.sqrt(len(self._recent))
        slow = math.sqrt(self.noise**2 - self.white_noise**2)
        return max(_CLEAR * quick, min(_CLEAR * slow, at_most), 1.5 * self._resolution)
