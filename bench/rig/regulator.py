"""Closed-loop control of a pressure or a flow through the pump's frequency.

A centrifugal pump's flow goes with its speed, and its pressure with the square. The loop works on
the relative error of flow or of √pressure, so one tuning serves every pump and every load. The
proportional term acts on the measurement alone, so a new set-point causes no kick.
"""

from __future__ import annotations

from bench.rig.tables import ControlSettings

_INTEGRAL_GAIN = 0.3
_PROPORTIONAL_GAIN = 0.4
_LEAST_SCALE = 8.0
"""Hz. Gets the loop moving from rest."""
_SLEW = 3.0
"""Hz/s."""
_LEAD = 2.5
"""Hz that the command may run ahead of a drive with a slow ramp."""
_DECAY, _DECAY_TIME = 0.005, 5.0
"""A value that falls by this share in this time is still on its way down."""


class Regulator:
    def __init__(self, settings: ControlSettings, power: float, frequency: float) -> None:
        """`power` turns the controlled value into one proportional to the speed."""
        self._settings = settings
        self._power = power
        self._previous: tuple[float, float] | None = None
        self.frequency = max(frequency, settings.least_frequency)
        self._target = 0.0
        self._floor = 0.0
        self._lowest = (0.0, 0.0)

    def update(
        self, target: float, value: float, time: float, actual: float | None, ceiling: float
    ) -> float:
        """The next frequency, from a new reading and the drive's actual frequency."""
        settings = self._settings
        wanted, measured = target**self._power, max(value, 0.0) ** self._power
        then, before = self._previous or (time, measured)
        self._previous = (time, measured)
        seconds = min(time - then, 1.0)
        pull = _INTEGRAL_GAIN / settings.response_time * seconds * (wanted - measured)
        damping = _PROPORTIONAL_GAIN * (measured - before)
        change = (pull - damping) * max(self.frequency, _LEAST_SCALE) / max(wanted, measured)
        slew = _SLEW * seconds
        low, high = self.frequency - slew, self.frequency + slew
        if actual is not None:
            low = max(low, min(self.frequency, actual - _LEAD))
            high = min(high, max(self.frequency, actual + _LEAD))
        high = min(high, max(self.frequency, ceiling))
        low = max(low, min(self.frequency, self._wind_down_floor(target, value, time)))
        low, high = max(low, settings.least_frequency), min(high, settings.greatest_frequency)
        self.frequency = max(low, min(high, self.frequency + change))
        return self.frequency

    def _wind_down_floor(self, target: float, value: float, time: float) -> float:
        """Behind a check valve the pressure falls in its own time, and a slower pump is no help.

        So while it is falling, the pump waits a little below the speed that the target will need.
        """
        if target != self._target:
            self._target, self._lowest = target, (value, time)
            falling = value > target
            self._floor = 0.9 * self.frequency * (target / value) ** self._power if falling else 0.0
        if value < (1 - _DECAY) * self._lowest[0]:
            self._lowest = (value, time)
        elif time - self._lowest[1] > _DECAY_TIME * self._settings.response_time:
            self._floor = 0.0
        return self._floor
