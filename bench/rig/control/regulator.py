"""Closed-loop control of a pressure or a flow through the pump's frequency.

A centrifugal pump's flow goes with its speed, and its pressure with the square. That power of the
speed is the effort, on which the loop works. `Climb` measures the bench on the way up, and a PI
loop that is tuned by it goes the last of the way and holds. Neither asks for a speed at which the
value would end above the target. So it comes from below, even behind a damped transmitter.
"""

from __future__ import annotations

import math

import numpy as np

from bench.rig.control.climb import NEAR, Climb, Law
from bench.rig.control.learning import Learned, Learner
from bench.rig.control.noise import Signal
from bench.rig.tables import ControlSettings

LEAD = 2.5
"""Hz that the command may run ahead of a drive with a slow ramp."""
_FULL_SPEED = 60.0
_SLEW = 3.0
"""Hz/s."""
_MARGIN = 1.2
"""The loop assumes this much more gain than was measured."""
_JITTER = 0.003
"""The share of the target by which the sensor's noise may stir the true value."""
_LONGEST_FILTER = 12.0


class Regulator:
    """Gives the next frequency, in Hz, for each reading."""

    def __init__(self, settings: ControlSettings, law: Law, signal: Signal, speed: float) -> None:
        self.frequency = max(speed, settings.least_frequency)
        self.learned: Learned | None = None
        """What the loop was last tuned by."""
        self._settings = settings
        self._law = law
        self._signal = signal
        self._stage: Climb | _Loop = Climb(
            law, signal, Learner(self._effort(speed), signal.level), None
        )
        self._time = self._moved_at = signal.time
        self._target = 0.0
        self._known: dict[float, float] = {}
        """The effort that has held each value."""

    @property
    def tuned(self) -> bool:
        return isinstance(self._stage, _Loop)

    @property
    def response_time(self) -> float:
        """How long the reading takes to follow a change of speed."""
        measured = self.learned.lag + self.learned.delay if self.learned else 0.0
        return max(measured, self._settings.response_time or 1.0)

    def update(self, target: float, speed: float, ceiling: float, aim: float) -> float:
        """The next frequency, after a new reading. `aim` is the target, or briefly less."""
        signal, settings = self._signal, self._settings
        seconds, self._time = min(signal.time - self._time, 2.0), signal.time
        if target != self._target:
            self._retarget(target)
        stage, effort, now = self._stage, self._effort(speed), self.frequency
        if isinstance(stage, _Loop):
            wanted = stage.update(aim, effort, seconds)
        else:
            if abs(speed - now) > 0.3:
                self._moved_at = signal.time
            paused = signal.time - self._moved_at - (settings.response_time or 0.0) / 2
            wanted = stage.update(target, effort, seconds, paused, self._effort(ceiling))
            if found := stage.found:
                self._hand_over(stage, found, wanted)
        slew = _SLEW * seconds
        low = max(now - slew, min(now, speed - LEAD))
        high = min(now + slew, max(now, speed + LEAD), ceiling, settings.greatest_frequency)
        hertz = _FULL_SPEED * math.pow(max(wanted, 0.0), 1 / self._law.power)
        self.frequency = max(min(max(hertz, low), high), settings.least_frequency)
        if abs(self.frequency - now) > 0.02:
            self._moved_at = signal.time
        return self.frequency

    def _effort(self, hertz: float) -> float:
        return math.pow(max(hertz, 0.0) / _FULL_SPEED, self._law.power)

    def _hand_over(self, climb: Climb, found: Learned, effort: float) -> None:
        if found.sure or not (self.learned and self.learned.sure):
            self.learned = found
        if climb.foot:
            self._known.setdefault(*climb.foot)
        pending = found.settles_at - self._signal.level
        least_lag = self._settings.response_time or 0.0
        self._stage = _Loop(self._signal, self.learned, effort, pending, least_lag)

    def _retarget(self, target: float) -> None:
        loop, before, self._target = self._stage, self._target, target
        if not isinstance(loop, _Loop):
            return
        loop.descent = None
        if abs(target / before - 1) < 0.02:
            return
        self._known[loop.value] = loop.held_effort
        if target < loop.value:
            values, efforts = zip(*sorted(self._known.items()), strict=True)
            least = float(np.interp(0.97 * target, values, efforts))
            loop.descent = _Descent(least, self._signal, self.response_time)
        elif NEAR * target > max(before, loop.value):
            # Gain and lag change with the pressure, so every large rise measures them again.
            learner = Learner(loop.held_effort, loop.value)
            self._stage = Climb(self._law, self._signal, learner, self.learned)


class _Loop:
    """A PI loop in the form that cannot wind up: its integral is the lagged, actual effort."""

    def __init__(
        self, signal: Signal, learned: Learned, effort: float, pending: float, least_lag: float
    ) -> None:
        """`pending` is the change that the present effort has yet to bring."""
        self.value = signal.level
        self.descent: _Descent | None = None
        self._signal = signal
        self._gain = _MARGIN * min(learned.greatest_gain, 1.2 * learned.gain)
        self._lag, self._delay = max(learned.lag + 1.0, least_lag), learned.delay
        self.held_effort = self._lagged = self._delayed = effort - pending / self._gain
        """The effort that gives the filtered `value`."""

    def update(self, target: float, effort: float, seconds: float) -> float:
        signal, delay = self._signal, self._delay
        jitter = max(_JITTER * target, 0.05 * abs(target - self.value))
        calming = signal.interval / 2 * (signal.noise / jitter) ** 2
        share = -math.expm1(-seconds / min(0.5 + delay / 2 + calming, _LONGEST_FILTER))
        self._lagged += (self._lagged - effort) * math.expm1(-seconds / self._lag)
        self._delayed += (self._delayed - self._lagged) * math.expm1(-seconds / delay)
        self.held_effort += (self._delayed - self.held_effort) * share
        self.value += (signal.reading - self.value) * share
        wanted = self.held_effort + (target - self.value) / self._gain
        if self.descent and self.descent.goes_on(target):
            return max(wanted, self.descent.least_effort)
        self.descent = None
        return wanted


class _Descent:
    """Behind a check valve the pressure falls in its own time, and a slower pump is no help.

    So while it is falling, the pump waits a little below the speed that the target will need.
    """

    def __init__(self, least_effort: float, signal: Signal, lag: float) -> None:
        self.least_effort = least_effort
        self._signal = signal
        self._patience = 8 + lag
        self._lowest, self._fell_at = signal.level, signal.time

    def goes_on(self, target: float) -> bool:
        signal = self._signal
        if signal.level < self._lowest - 0.05 * (self._lowest - target) - signal.noise:
            self._lowest, self._fell_at = signal.level, signal.time
        return signal.level > target and signal.time - self._fell_at < self._patience
