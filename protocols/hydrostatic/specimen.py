"""Emitters that creep under a high pressure, and may leak or burst."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from drivers.simulated.loads.emitters import Emitters, EmitterSetup
from drivers.units import Duration, Fraction, Pressure

_TEAR = 6e-5
_CREEP_TIME = 600.0


class StressedSetup(EmitterSetup):
    """The [simulation] table of a hydrostatic test, in SI."""

    stressed_above: Pressure = Field(default=200e3, gt=0)
    creep: Fraction = Field(default=0.02, ge=-0.9, le=2)
    """The lasting change of flow that a long time under stress leaves."""
    leaks: bool = False
    bursts_after: Duration | None = Field(default=None, ge=0)
    """Of time under stress."""


class StressedEmitters(Emitters):
    """A lot of emitters that remembers the stress that it has borne."""

    kind = "stressed-emitters"
    setup_model = StressedSetup

    def __init__(self, setup: StressedSetup, chance: random.Random) -> None:
        super().__init__(setup, chance)
        self._stress = setup
        self.stressed_for = 0.0

    def true_change(self) -> float:
        return self._stress.creep * -math.expm1(-self.stressed_for / _CREEP_TIME)

    def advance(self, seconds: float, pressure: float, celsius: float) -> None:
        super().advance(seconds, pressure, celsius)
        stress = self._stress
        self.stressed_for += seconds * (pressure > stress.stressed_above)
        factor = 1 + self.true_change()
        self.flows = [flow * factor for flow in self.flows]
        self.total *= factor
        if stress.bursts_after is not None and self.stressed_for > stress.bursts_after:
            self.total += _TEAR * math.sqrt(max(pressure, 0.0))

    def attend(self, task: str, details: Mapping[str, Any]) -> str | None:
        if task == "inspect-specimen":
            return "wall"
        return ("leak" if self._stress.leaks else "tight") if task == "look-for-leaks" else None

    def snapshot(self) -> dict[str, Any]:
        return {"stressed_for": self.stressed_for}


LOAD = StressedEmitters
