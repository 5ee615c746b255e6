"""A level lateral with a closed end, which the operator can swap for the same pipe sealed."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from pydantic import Field

from drivers.simulated.loads import Load
from drivers.simulated.loads.pipe import FrictionSetup
from drivers.simulated.plant import density
from drivers.units import FLOW, Flow, Fraction, Length, Pressure

_SOLVE_AGAIN = 0.01
"""The change of pressure up to which the last solution is only scaled."""
_OUTLET = 40.0


class LateralSetup(FrictionSetup):
    """The [simulation] table of a lateral, in SI."""

    outlets: int = Field(default=100, ge=1, le=10_000)
    flow: Flow = Field(default=FLOW.to_si(4), gt=0)
    """Of one outlet at `pressure`."""
    pressure: Pressure = Field(default=100e3, gt=0)
    exponent: float = Field(default=0.5, ge=0, le=1.5)
    cv: Fraction = Field(default=0.02, ge=0, le=0.3)
    points: list[Length] = []
    """Where the collector of each position stands."""
    caught: float = Field(default=1.0, gt=0)
    """How many outlets' water a collector takes."""


class SimulatedLateral(Load[LateralSetup]):
    """Solved outlet by outlet for each inlet pressure."""

    kind = "lateral"
    setup_model = LateralSetup

    def __init__(self, setup: LateralSetup, chance: random.Random) -> None:
        super().__init__(setup, chance)
        self.sealed = False
        self.flows = [0.0] * max(len(setup.points), 1)
        self._sizes = [setup.flow * max(chance.gauss(1, setup.cv), 0) for _ in range(setup.outlets)]
        self._reach = setup.length / setup.outlets
        self._watched = [
            min(max(round(p / self._reach), 1), setup.outlets) - 1 for p in setup.points
        ]
        self._shares = [1.0] * setup.outlets
        """Each outlet's pressure over the inlet's."""
        self._solved_at = self._solved_total = self._solved_drop = self._drop = 0.0
        """A drop is that of friction alone."""
        self._regained = 0.0
        """The pressure that the water gains by coming to rest at the closed end."""
        self._solved: list[float] = []
        self._celsius = 23.0

    def true_factor(self) -> float:
        """The present loss over that of the sealed pipe at the same inlet flow."""
        return self._drop / self._plain_drop()

    def _plain_drop(self) -> float:
        per_metre = self.setup.drop_per_metre(self.total, self._celsius, density(self._celsius))
        return per_metre * self.setup.length

    def advance(self, seconds: float, pressure: float, celsius: float) -> None:
        setup, self.pressure, self._celsius = self.setup, pressure, celsius
        if self.sealed or pressure < 1 or not self.outlet_open:
            flow = setup.flow_through(pressure, self.total, _OUTLET, celsius, density(celsius))
            self.total = flow if self.sealed and self.outlet_open else 0.0
            self.flows = [self.total] + [0.0] * (len(self.flows) - 1)
            self._drop, self._regained = self._plain_drop(), 0.0
            return
        if abs(pressure - self._solved_at) > _SOLVE_AGAIN * pressure:
            self._solve(pressure)
        scale = math.pow(pressure / self._solved_at, setup.exponent)
        self.total = self._solved_total * scale
        self.flows = [self._solved[at] * scale * setup.caught for at in self._watched] or [0.0]
        self._drop = self._solved_drop * scale**setup.friction_exponent
        self._regained = setup.dynamic_pressure(self.total, density(celsius))

    def _solve(self, pressure: float) -> None:
        """Sweeps from the inlet, each from the flows of the one before."""
        setup = self.setup
        unit = setup.drop_per_metre(1e-4, self._celsius, density(self._celsius)) * self._reach
        dynamic = setup.dynamic_pressure(1.0, density(self._celsius))
        for _sweep in range(200):
            flows = [
                size * (share * pressure / setup.pressure) ** setup.exponent
                for size, share in zip(self._sizes, self._shares, strict=True)
            ]
            carried = [*accumulate(reversed(flows))][::-1]
            drops = [*accumulate(unit * (q / 1e-4) ** setup.friction_exponent for q in carried)]
            # Bernoulli: the water slows along the line, and that gives some pressure back.
            shares = [
                max(1 - (drop - dynamic * (carried[0] ** 2 - q**2)) / pressure, 0.0)
                for drop, q in zip(drops, carried, strict=True)
            ]
            change = abs(shares[-1] - self._shares[-1])
            self._shares = [0.3 * a + 0.7 * b for a, b in zip(self._shares, shares, strict=True)]
            if change < 2e-4:
                break
        self._solved, self._solved_total = flows, carried[0]
        self._solved_at, self._solved_drop = pressure, min(drops[-1], pressure)

    def tap(self, role: str) -> float:
        fall = self._drop - self._regained
        return fall if role.startswith("differential") else self.pressure - fall

    def attend(self, task: str, details: Mapping[str, Any]) -> None:
        self.sealed = self.sealed or task == "seal-lateral"

    def snapshot(self) -> dict[str, Any]:
        return {"sealed": self.sealed}


LOAD = SimulatedLateral
