"""The hydraulic plant: tank, pump, supply pipe, specimens, valves and collectors.

It shares no formula with the analysis, so that tests can use it as a witness.
"""

from __future__ import annotations

import math
import random
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from drivers.clock import Clock
from drivers.simulated.loads import Load
from drivers.simulated.setup import PlantSetup, SensorError
from drivers.simulated.terminals import Contacts, Motor, Probe
from drivers.units import FLOW, MASS, PRESSURE, TEMPERATURE, Quantity

STEP = 0.1
_COMES_TO_REST = 600.0
_DROP = 0.05e-3
_FUNNEL_LAG = 0.35
_DRAIN_RATE = 0.25
_JET_SPEED = 1.0
_BYPASS = 4e-7
"""The return to the tank, in m³/s for each √Pa."""
_LEAKS = {"leak": 6e-6, "burst": 6e-5}
_NOISE = {PRESSURE: (25.0, 3e-4), FLOW: (2e-8, 1.5e-3), TEMPERATURE: (0.02, 0.0), MASS: (4e-6, 0.0)}


def density(celsius: float) -> float:
    """Tanaka and others (2001), Metrologia 38."""
    dip = (celsius - 3.983035) ** 2 * (celsius + 301.797) / (522528.9 * (celsius + 69.34881))
    return 999.97495 * (1 - dip)


@dataclass
class Vessel:
    """A collector on a scale. Relays divert specimens into it, and open its drain."""

    board: Contacts
    position_of_relay: Mapping[int, int]
    drain: int | None
    mass: float = 0.0
    """As a scale would indicate it."""
    inflow: float = 0.0
    rate: float = 0.0


class Plant:
    def __init__(self, setup: PlantSetup, load: Load[Any], clock: Clock, seed: int) -> None:
        self.setup = setup
        self.load = load
        self.clock = clock
        self.seed = seed
        self.motor = Motor(self.sync)
        self.boards: dict[str, Contacts] = defaultdict(lambda: Contacts(self.sync))
        self.vessels: dict[str, Vessel] = {}
        self.probes: dict[str, Probe] = {}
        self.pressure = 0.0
        self.greatest_pressure = 0.0
        self.temperature = setup.water_temperature
        self.cups: dict[int, float] = {}
        """Water in the cup of each position, in m³."""
        self.cups_in_place = False
        self.pan = 0.0
        """What stands on a scale that has no collector."""
        self.pan_settles_at = 0.0
        self.troubles: set[str] = set()
        self._time = clock.now()
        self._coming = sorted((m.at, m.kind) for m in setup.mishaps if m.at >= self._time)
        self._pumped_at = self._time
        self._wander = 0.0
        self._chance = random.Random(f"{seed} plant")
        self._mutex = threading.RLock()

    def sync(self) -> None:
        """Bring the plant up to the clock."""
        with self._mutex:
            now = self.clock.now()
            if self._time - self._pumped_at > _COMES_TO_REST:
                self._skip_stillness(now)
            while self._time + STEP <= now:
                self._time += STEP
                while self._coming and self._coming[0][0] <= self._time:
                    self.suffer(self._coming.pop(0)[1])
                self._advance()

    def _skip_stillness(self, now: float) -> None:
        """A bench at rest takes one step, where it would take many that change nothing."""
        stirring = self.motor.running or self.troubles or self._coming or self.pressure > 1e-6
        if not stirring and not any(v.rate or v.board.closed for v in self.vessels.values()):
            self._time += max((now - self._time) // STEP - 1, 0.0) * STEP

    def suffer(self, mishap: str) -> None:
        self.troubles.add(mishap)
        if mishap == "drive-fault":
            self.motor.fault = "overcurrent"
        elif mishap.endswith("-sensor"):
            frozen = mishap == "frozen-sensor"
            self.probes["inlet_pressure"].forced = self.pressure if frozen else math.nan

    def indicated_mass(self, volume: float) -> float:
        """What a scale adjusted with steel weights shows for water in air."""
        return (
            volume * ((self.load.density or density(self.temperature)) - 1.2) * 8000 / (8000 - 1.2)
        )

    def probe(self, role: str, quantity: Quantity) -> Probe:
        truth = self._truth(role, quantity)
        error = self.setup.errors.get(role, SensorError())
        floor, share = (self.setup.noise * part for part in _NOISE.get(quantity, (0.0, 0.0)))
        gauss = random.Random(f"{self.seed} {role}").gauss

        def sense() -> float:
            self.sync()
            value = truth()
            return value * (1 + error.gain) + error.offset + gauss(0, floor + share * abs(value))

        def moving() -> bool:
            if vessel := self.vessels.get(role):
                return abs(vessel.rate) > 2e-6
            return quantity == MASS and self.clock.now() < self.pan_settles_at

        self.probes[role] = Probe(sense, moving)
        return self.probes[role]

    def _truth(self, role: str, quantity: Quantity) -> Callable[[], float]:
        if role == "inlet_pressure":
            return lambda: self.pressure
        if role == "flow":
            return lambda: self.load.total + self._leak()
        if quantity == TEMPERATURE:
            return lambda: self.temperature
        if vessel := self.vessels.get(role):
            return lambda: self._weight(vessel)
        if quantity == MASS:
            return lambda: self.pan * (1 - 0.2 * max(self.pan_settles_at - self.clock.now(), 0))
        return lambda: self.load.tap(role)

    def _weight(self, vessel: Vessel) -> float:
        mass = max(vessel.mass + vessel.rate * (self.clock.now() - self._time), 0.0)
        return mass // _DROP * _DROP + vessel.inflow * _JET_SPEED / 9.8

    def _leak(self) -> float:
        if not self.troubles:
            return 0.0
        return sum(_LEAKS.get(trouble, 0.0) for trouble in self.troubles) * math.sqrt(self.pressure)

    def _advance(self) -> None:
        setup, motor = self.setup, self.motor
        motor.advance(self._time, STEP)
        if motor.frequency:
            self._pumped_at = self._time
        self._wander += -self._wander * STEP / 4 + self._chance.gauss(0, 1.5e-4 * setup.noise)
        head = setup.pump_pressure * (motor.frequency / 60) ** 2 * (1 + self._wander)
        if "dry" in self.troubles:
            head = 0.0
        elif "surge" in self.troubles:
            head *= 12
        flow = self.load.total + self._leak() + _BYPASS * self.pressure**0.5
        lost = setup.pump_pressure * (flow / setup.pump_flow) ** 2
        # Sharing the head in this ratio has the right equilibrium, and is stable at any flow.
        balance = head * self.pressure / (self.pressure + lost) if self.pressure > 1 else head
        self.pressure += (balance - self.pressure) * -math.expm1(-STEP / setup.lag)
        if self.pressure > self.greatest_pressure:
            self.greatest_pressure = self.pressure
        if "hot" in self.troubles:
            self.temperature = min(self.temperature + 0.5 * STEP, 80.0)
        else:
            self.temperature = setup.water_temperature + 0.4 * math.sin(self._time / 5000)
        self.load.advance(STEP, self.pressure, self.temperature)
        self._fill()

    def _fill(self) -> None:
        flows = self.load.flows
        if self.cups_in_place:
            for position in self.cups:
                self.cups[position] += sum(flows[position - 1 : position]) * STEP
        stuck = "stuck-valve" in self.troubles
        for vessel in self.vessels.values():
            closed = vessel.board.closed
            if not (closed or vessel.rate or stuck):
                continue
            routed = sum(
                flows[position - 1]
                for relay, position in vessel.position_of_relay.items()
                if (stuck or relay in closed) and position <= len(flows)
            )
            arriving = self.indicated_mass(routed)
            vessel.inflow += (arriving - vessel.inflow) * -math.expm1(-STEP / _FUNNEL_LAG)
            if not arriving and vessel.inflow < 1e-9:
                vessel.inflow = 0.0
            draining = vessel.drain in closed and not stuck
            outflow = min(_DRAIN_RATE, vessel.mass / STEP) if draining else 0.0
            vessel.rate = vessel.inflow - outflow
            vessel.mass = max(vessel.mass + vessel.rate * STEP, 0.0)
