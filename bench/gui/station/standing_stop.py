"""STOP, for a queue that another program holds and that may be between two plans."""

from __future__ import annotations

import math

from drivers.clock import RealClock

_BETWEEN_PLANS = 30.0
"""Such a queue starts its next plan within this many seconds."""


class StandingStop:
    """A STOP that also reaches the run which turns up just after it."""

    def __init__(self) -> None:
        self._clock = RealClock()
        self._finished_at = self._until = -math.inf

    def note_finish(self) -> None:
        self._finished_at = self._clock.now()

    @property
    def next_plan_may_start(self) -> bool:
        return self._clock.now() - self._finished_at < _BETWEEN_PLANS

    def press(self) -> None:
        self._until = self._clock.now() + _BETWEEN_PLANS

    def lift(self) -> None:
        self._until = -math.inf

    @property
    def stands(self) -> bool:
        return self._clock.now() < self._until
