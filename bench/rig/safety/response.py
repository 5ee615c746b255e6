"""Follows whether a sensor answers the pump. A pump that is getting no answer may go no faster.

An answer is a rise that stands clear of the sensor's measured noise. Each one proves a speed, but
only in proportion to its size, so that a reading that merely creeps cannot lead the pump up.
"""

from __future__ import annotations

import math
from collections import deque
from statistics import fmean

from bench.rig.control.climb import Law
from bench.rig.control.noise import Signal

HEADROOM = 1.15
"""How much faster the pump may run than the speed that its sensor has proved."""
_FIRST_RISE = 0.05
"""Of the way to the target. A pump that can get there at all does more at its priming speed."""
_HIDES_THE_PUMP = 0.15
"""Of the target. Pressure left from before that is lower than this cannot hide the pump's own."""
_CHANGE = 0.02
_STILL_FALLING = 10.0
_SEEN_AFTER = 5.0
"""Seconds in which a speed shows in the level."""
_LONG_MEAN, _CLEAR_IN_MEAN = 8.0, 6.0
"""Seconds, and standard errors."""
_DRIFT = 0.08
"""A change of speed that is worth this share of the target must show in the reading."""


class Response:
    """Rises count from the lowest level: a static head or a shut cock is no response."""

    def __init__(self, signal: Signal, law: Law, priming: float) -> None:
        self.signal = signal
        self.pumping = False
        """The reading is this start's own doing, and not what an earlier one left behind."""
        self.proved = 0.0
        """The highest speed that the sensor has answered for."""
        self.rose_at = self.fell_at = -math.inf
        self.base = self.level = math.nan
        """The lowest level, and the one at the last clear change."""
        self._speed = 0.0
        """At the last clear change."""
        self._change = self._began = math.inf
        self._speeds: deque[tuple[float, float]] = deque()
        self._law = law
        self._priming = priming

    @property
    def rise(self) -> float:
        return self.level - self.base if self.pumping else 0.0

    @property
    def dying_away(self) -> bool:
        """Pressure that an earlier start left behind is still falling."""
        return not self.pumping and self.signal.time - self.fell_at < _STILL_FALLING

    @property
    def is_beyond_doubt(self) -> bool:
        return self.rise > 3 * self._change

    def observe(self, speed: float, target: float | None) -> None:
        signal = self.signal
        level, wanted = signal.level, target or 0.0
        if not signal.known or math.isnan(self.base):
            self.base = self.level = level
            return
        speeds = self._speeds
        speeds.append((signal.time, speed))
        while speeds[0][0] < signal.time - _SEEN_AFTER:
            speeds.popleft()
        scale = max(abs(level), wanted / 2)
        noise = signal.clear_change(max(scale, wanted) / 4)
        change = self._change = max(noise, self._law.least_change, _CHANGE * scale)
        rise = level - self.level
        if rise < -change:
            self.base = min(self.base, level)
            if self.pumping or level > _HIDES_THE_PUMP * wanted:
                self.fell_at = signal.time
        elif rise > (change if self.pumping else max(change, _FIRST_RISE * (wanted - self.base))):
            self._began = min(self._began, signal.time)
            self.proved = max(self.proved, min(speed, self._speed_shown_by(rise, wanted)))
            self.rose_at, self.pumping = signal.time, True
        else:
            return
        self.level, self._speed = level, speed

    def _speed_shown_by(self, rise: float, target: float) -> float:
        """A rise may be the late sign of an earlier speed, from a sensor that has since died."""
        by_affinity = rise / max(self.rise, 0.1 * target, self._change) / self._law.power
        # A relief valve or a spring bypass gives less than the affinity law.
        earlier = min(self._speeds[0][1], max(self._priming, self.proved * (1 + 3 * by_affinity)))
        first = self._priming if self.signal.time < self._began + 2 * _SEEN_AFTER else 0.0
        return max(first, self.proved * (1 + by_affinity), earlier)

    def ceiling(self, headroom: float = HEADROOM, limit: float = math.inf) -> float:
        """Never so far above the proved speed that the affinity law would reach `limit`."""
        if self.dying_away:
            # Pressure left from before may come to rest on the pump's own. This keeps a step
            # in hand, to tell that from a dead reading.
            return 0.8 * self._priming
        ceiling = max(self._priming, headroom * self.proved)
        if self.rise <= 0:
            return ceiling
        room = max(limit - self.base, self.rise) / self.rise
        return min(ceiling, max(self.proved, self._speed) * math.pow(room, 1 / self._law.power))

    def change_due(self, speed: float) -> float:
        """What the speed should have done to the level since it last moved, in clear changes."""
        if not (self.pumping and self._speed):
            return 0.0
        rise = max(self.rise, self._change)
        return rise * (math.pow(speed / self._speed, self._law.power) - 1) / self._change

    def has_drifted(self, speed: float, target: float) -> bool:
        return abs(self.change_due(speed)) > max(3.0, _DRIFT * target / self._change)

    def could_show(self, target: float) -> bool:
        """The target is so far off that going there must make a clear change."""
        return abs(target - self.level) > 1.5 * self._change

    def dipped(self, response_time: float) -> float:
        """An aim so low that a live sensor must soon show a fall, even on a slow bench."""
        return self.level - self._change * (2 + response_time / 4)

    def long_mean(self) -> tuple[float, float]:
        """Of the last several seconds, and the least fall of it that noise does not explain."""
        values = self.signal.last(math.ceil(_LONG_MEAN / self.signal.interval))
        mean = fmean(values)
        noise = _CLEAR_IN_MEAN * self.signal.noise / math.sqrt(len(values))
        return mean, max(noise, self._law.least_change, _CHANGE * mean)
