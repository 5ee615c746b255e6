"""A straight pipe with a throttled outlet, whose whole flow leaves at position 1."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from drivers.settings import Settings
from drivers.simulated.loads import Load
from drivers.simulated.plant import density
from drivers.units import Density, Diameter, Length


class FrictionSetup(Settings):
    """A pipe's bore, its length and its law of friction, in SI."""

    diameter: Diameter = Field(default=13.6e-3, ge=1e-3, le=0.5)
    length: Length = Field(default=10.0, gt=0, le=2000)
    friction: float = Field(default=0.0325, gt=0, le=1)
    """Darcy's f at a Reynolds number of 10,000."""
    friction_exponent: float = Field(default=1.77, ge=1, le=2.5)
    """The loss goes with this power of the flow."""

    def true_friction(self, flow: float, celsius: float) -> float:
        # Vogel's equation for the dynamic viscosity.
        viscosity = 2.414e-5 * 10 ** (247.8 / (celsius + 133.15))
        reynolds = 4 * density(celsius) * flow / (math.pi * self.diameter * viscosity)
        return self.friction * math.pow(reynolds / 1e4, self.friction_exponent - 2)

    def dynamic_pressure(self, flow: float, liquid: float) -> float:
        return 8 * liquid * (flow / math.pi / self.diameter**2) ** 2

    def drop_per_metre(self, flow: float, celsius: float, liquid: float) -> float:
        if flow <= 0:
            return 0.0
        return (
            self.true_friction(flow, celsius) * self.dynamic_pressure(flow, liquid) / self.diameter
        )

    def flow_through(
        self, pressure: float, near: float, outlet: float, celsius: float, liquid: float
    ) -> float:
        """One step from `near` towards the flow of the open pipe; `outlet` is in velocity heads."""
        near = max(near, 1e-9)
        needed = self.drop_per_metre(near, celsius, liquid) * self.length
        needed += outlet * self.dynamic_pressure(near, liquid)
        return near * math.sqrt(max(pressure, 0.0) / needed)


class PipeSetup(FrictionSetup):
    """The [simulation] table of a straight pipe, in SI."""

    outlet: float = Field(default=25.0, ge=1, le=1e5)
    """The velocity heads lost at the outlet's valve."""
    taps: list[Length] = []
    density: Density | None = Field(default=None, gt=0)


class Pipe(Load[PipeSetup]):
    """Gives the pressure at each tap for the flow that the outlet lets through."""

    kind = "pipe"
    setup_model = PipeSetup

    def __init__(self, setup: PipeSetup, chance: random.Random) -> None:
        super().__init__(setup, chance)
        self.density = setup.density
        self.flows = [0.0]
        self._celsius = 23.0

    def true_friction(self, flow: float, celsius: float) -> float:
        """Darcy's f at a flow in m³/s."""
        return self.setup.true_friction(flow, celsius)

    def advance(self, seconds: float, pressure: float, celsius: float) -> None:
        self.pressure, self._celsius, setup = pressure, celsius, self.setup
        self.total = setup.flow_through(pressure, self.total, setup.outlet, celsius, self._liquid)
        if not self.outlet_open:
            self.total = 0.0
        self.flows = [self.total]

    @property
    def _liquid(self) -> float:
        return self.density or density(self._celsius)

    def tap(self, role: str) -> float:
        setup = self.setup
        per_metre = setup.drop_per_metre(self.total, self._celsius, self._liquid)
        if role.startswith("differential"):
            return per_metre * setup.length
        places = {f"tap_{n}": place - setup.taps[0] for n, place in enumerate(setup.taps, 1)}
        return self.pressure - per_metre * places.get(role, setup.length)

    def attend(self, task: str, details: Mapping[str, Any]) -> float | None:
        if task != "weigh-piece":
            return None
        volume = math.pi / 4 * self.setup.diameter**2 * details["length"]
        water = volume * (density(self._celsius) - 1.2) * 8000 / (8000 - 1.2)
        return float(round(0.045 * details["length"] + water * details["full"], 5))
