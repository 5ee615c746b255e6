"""Pieces of thin-walled tape, mounted one at a time, that swell and then burst."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from drivers.settings import Settings
from drivers.simulated.loads import Load
from drivers.units import Diameter, Fraction, Pressure

_HOLES = 2e-8
"""In m³/s for each √Pa."""


class TubeSetup(Settings):
    """The [simulation] table of a burst test, in SI."""

    burst_pressure: Pressure = Field(default=170e3, gt=0)
    cv: Fraction = Field(default=0.04, ge=0, le=0.2)
    tear: float = Field(default=6e-5, gt=0, le=1e-3)
    """The flow of the failed wall, in m³/s for each √Pa."""
    diameter: Diameter = Field(default=27.4e-3, gt=0)
    """The bore at no pressure."""
    wall: Diameter = Field(default=0.2e-3, gt=0)
    swelling: Fraction = Field(default=0.065, ge=0)
    """For each 100 kPa."""
    slips: list[int] = []
    """The specimens that come off their fitting, at half the pressure."""


class Tube(Load[TubeSetup]):
    """The piece that is mounted, with its own strength."""

    kind = "tube"
    setup_model = TubeSetup

    def __init__(self, setup: TubeSetup, chance: random.Random) -> None:
        super().__init__(setup, chance)
        self._lot = chance.random()
        self._calliper = chance
        self.flows = [0.0]
        self._mount(1)

    def true_burst_pressure(self, specimen: int) -> float:
        scatter = random.Random(f"{self._lot} {specimen}").gauss(1, self.setup.cv)
        return self.setup.burst_pressure * max(scatter, 0.1)

    def _mount(self, specimen: int) -> None:
        self._torn, self._slips = False, specimen in self.setup.slips
        self._strength = self.true_burst_pressure(specimen) / (2 if self._slips else 1)

    def advance(self, seconds: float, pressure: float, celsius: float) -> None:
        self.pressure = pressure
        self._torn = self._torn or pressure >= self._strength
        self.total = (_HOLES + self.setup.tear * self._torn) * math.sqrt(max(pressure, 0.0))
        self.flows = [self.total]

    def attend(self, task: str, details: Mapping[str, Any]) -> float | str | None:
        setup = self.setup
        if task == "mount-specimen":
            self._mount(details["specimen"])
        elif task == "read-calliper":
            outer = setup.diameter * (1 + setup.swelling * self.pressure / 100e3) + 2 * setup.wall
            return round(outer + self._calliper.gauss(0, 4e-5), 5)
        elif task == "inspect-specimen":
            return "not-specimen" if details["specimen"] in setup.slips else "wall"
        return None


LOAD = Tube
