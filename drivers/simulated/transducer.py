"""What an instrument makes of the true value: damping, errors, noise and steps."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from drivers.simulated.setup import SensorError


class Transducer:
    """Turns a true value into a reading, both in SI."""

    def __init__(
        self,
        truth: Callable[[], float],
        error: SensorError,
        noise: tuple[float, float],
        chance: random.Random,
    ) -> None:
        """`noise` is a standard deviation, and another as a share of the value."""
        self.truth = truth
        self._error = error
        self._floor, self._share = noise
        self._gauss = chance.gauss
        self._damped: float | None = None
        self._noise = self._noise_at = 0.0

    def advance(self, seconds: float) -> None:
        """Only for one that is damped."""
        value = self.truth()
        before = value if self._damped is None else self._damped
        self._damped = before + (value - before) * -math.expm1(-seconds / self._error.damping)

    def read(self, now: float, ripple: float, period: float) -> float:
        """`ripple` is the amplitude of a pulsation on top of the truth, too quick for the steps."""
        error = self._error
        value = self.truth() if self._damped is None else self._damped
        if ripple:
            turn = math.tau / period
            value += ripple * math.sin(turn * now) / math.hypot(1, turn * error.damping)
        noise = self._gauss(0, 1)
        if error.noise_time:
            kept = math.exp(-abs(now - self._noise_at) / error.noise_time)
            noise = kept * self._noise + math.sqrt(1 - kept**2) * noise
            self._noise, self._noise_at = noise, now
        shown = value * (1 + error.gain) + error.offset
        shown += noise * (self._floor + self._share * abs(value))
        return round(shown / error.step) * error.step if error.step else shown
