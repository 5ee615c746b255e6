"""Emitters that clog: slowly by deposits, and suddenly when a particle lodges.

The rates are invented to give runs that look like published ones. They predict nothing.
"""

from __future__ import annotations

import math
import random
import statistics
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from pydantic import Field

from drivers.settings import Settings
from drivers.simulated.loads import Load
from drivers.units import FLOW, Concentration, Diameter, Flow, Fraction, Hours, Pressure

_AGEING_STEP = 5.0
"""Seconds of exposure. Ageing by whole steps makes it the same however time is sliced."""
_FLOWING_ABOVE = 0.5
"""Of the nominal pressure."""
# At the usual solids, the usual nozzle loses 0.1 % an hour. It catches one particle in 40 h when
# the largest that reach it are half its size.
_USUAL_SOLIDS, _USUAL_NOZZLE = 0.15, 0.9e-3
_DEPOSIT_RATE = 0.001 / 3600
_LODGING_RATE = 1 / (40 * 3600)
_HELD_OPEN = 1 / 3
"""The share of lodged particles that hold a regulated emitter's membrane open."""


class Blockage(Settings):
    """A particle that lodges at a set time, to rehearse a plan."""

    position: int = Field(ge=1)
    at: Hours = Field(ge=0)
    flow: Fraction = Field(default=0.5, ge=0, le=3)
    """The share of the flow that is left. Above 100 %, it is a rise."""


class CloggingSetup(Settings):
    """The [simulation] table of a clogging run, in SI."""

    count: int = Field(default=10, ge=1, le=1000)
    nozzles: list[Annotated[Diameter, Field(gt=0)]] = Field(default=[_USUAL_NOZZLE], min_length=1)
    """Repeated along the positions."""
    flow: Flow = Field(default=FLOW.to_si(37), gt=0)
    """The mean of the clean lot at `pressure`."""
    pressure: Pressure = Field(default=150e3, gt=0)
    cv: Fraction = Field(default=0.02, ge=0, le=0.5)
    regulated: bool = False
    suspended_solids: Concentration = Field(default=_USUAL_SOLIDS, ge=0)
    greatest_particle: Diameter = Field(default=0.5e-3, gt=0)
    screen: Diameter | None = Field(default=None, gt=0)
    severity: float = Field(default=1.0, ge=0, le=1e4)
    """Multiplies the rates of clogging."""
    blockages: list[Blockage] = []


@dataclass
class _Fouling:
    luck: float
    """The hazard that is left before the next particle lodges."""
    particles: int = 0
    deposit: float = 0.0
    passing: float = 1.0
    """The share of the flow that lodged particles let through."""


class CloggingEmitters(Load[CloggingSetup]):
    """A lot of emitters, each with its own deposit and blockage."""

    kind = "clogging"
    setup_model = CloggingSetup

    def __init__(self, setup: CloggingSetup, chance: random.Random) -> None:
        super().__init__(setup, chance)
        self._nozzles = [setup.nozzles[i % len(setup.nozzles)] for i in range(setup.count)]
        per_area = setup.flow / statistics.fmean(nozzle**2 for nozzle in self._nozzles)
        self._clean = [per_area * n**2 * max(chance.gauss(1, setup.cv), 0.0) for n in self._nozzles]
        self._stickiness = [chance.lognormvariate(0, 0.4) for _nozzle in self._nozzles]
        self._seed = chance.getrandbits(64)
        self._foulings = [_Fouling(self._fate(i, 0).expovariate(1)) for i in range(setup.count)]
        self._water = setup.model_dump(include={"suspended_solids", "greatest_particle", "screen"})
        self.exposure = 0.0
        """Seconds with water flowing."""
        self._steps = 0
        self.flows = [0.0] * setup.count
        self._update()

    def _fate(self, index: int, particle: int) -> random.Random:
        return random.Random(f"{self._seed} {index} {particle}")

    def relative_flows(self) -> list[float]:
        """Of each emitter, over its flow when clean."""
        return [math.exp(-fouling.deposit) * fouling.passing for fouling in self._foulings]

    def _update(self) -> None:
        self._nominal = [q * r for q, r in zip(self._clean, self.relative_flows(), strict=True)]

    def advance(self, seconds: float, pressure: float, celsius: float) -> None:
        self.pressure = pressure
        ratio = max(pressure, 0.0) / self.setup.pressure
        if ratio > _FLOWING_ABOVE:
            self.exposure += seconds
            while (self._steps + 1) * _AGEING_STEP <= self.exposure + 1e-3:
                self._age()
        elif ratio < 1e-9 and not self.total:
            return
        factor = math.sqrt(ratio) if ratio >= 1e-9 else 0.0
        if self.setup.regulated:
            factor = min(factor / math.sqrt(_FLOWING_ABOVE), ratio**0.03)
        self.flows = [flow * factor for flow in self._nominal]
        self.total = sum(self.flows)

    def _age(self) -> None:
        water, start = self._water, self._steps * _AGEING_STEP
        dose = _AGEING_STEP * self.setup.severity * water["suspended_solids"] / _USUAL_SOLIDS
        largest = min(water["greatest_particle"], water["screen"] or math.inf)
        for index, (fouling, nozzle) in enumerate(zip(self._foulings, self._nozzles, strict=True)):
            narrowness = _USUAL_NOZZLE / nozzle
            fouling.deposit += dose * _DEPOSIT_RATE * narrowness * self._stickiness[index]
            fouling.luck -= dose * _LODGING_RATE * (2 * min(largest / nozzle, 1.0)) ** 4
            if fouling.luck <= 0:
                self._lodge(index, fouling)
        for blockage in self.setup.blockages:
            if 0 <= blockage.at - start < _AGEING_STEP and blockage.position <= self.setup.count:
                self._foulings[blockage.position - 1].passing = blockage.flow
        self._steps += 1
        self._update()

    def _lodge(self, index: int, fouling: _Fouling) -> None:
        fouling.particles += 1
        fate = self._fate(index, fouling.particles)
        fouling.luck = fate.expovariate(1)
        if self.setup.regulated and fouling.passing == 1 and fate.random() < _HELD_OPEN:
            fouling.passing = fate.uniform(1.3, 1.8)
        else:
            fouling.passing *= fate.uniform(0.1, 0.8)

    def attend(self, task: str, details: Mapping[str, Any]) -> None:
        if task == "clean-specimens":
            for position in details["positions"]:
                for fouling in self._foulings[position - 1 : position]:
                    fouling.deposit, fouling.passing = 0.0, 1.0
        elif task == "change-water":
            self._water |= {key: value for key, value in details.items() if value is not None}
        self._update()

    def snapshot(self) -> dict[str, Any]:
        return {
            "exposure": self.exposure,
            "steps": self._steps,
            "water": dict(self._water),
            "foulings": [asdict(fouling) for fouling in self._foulings],
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.exposure, self._steps = snapshot["exposure"], snapshot["steps"]
        self._water = dict(snapshot["water"])
        self._foulings = [_Fouling(**fouling) for fouling in snapshot["foulings"]]
        self._update()


LOAD = CloggingEmitters
