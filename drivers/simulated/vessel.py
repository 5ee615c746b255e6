"""A collector on a scale, with the gutter that leads the water to it."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, field

from drivers.simulated.setup import PlantSetup
from drivers.simulated.terminals import Contacts

_DROP = 0.05e-3
_DRAIN_RATE = 0.25
_JET_SPEED = 1.0


@dataclass
class Vessel:
    """Relays divert specimens into it, and open its drain. Masses are as a scale indicates them."""

    board: Contacts
    position_of_relay: Mapping[int, int]
    drain: int | None
    chance: random.Random = field(default_factory=random.Random)
    mass: float = 0.0
    inflow: float = 0.0
    rate: float = 0.0
    hanging: float = 0.0
    """The part of `mass` that still clings to the gutter, and will fall as one slug."""
    _slug_size: float = 1.0

    def weight(self, since_step: float) -> float:
        mass = max(self.mass + (0.0 if self.hanging else self.rate * since_step), 0.0)
        return (mass - self.hanging) // _DROP * _DROP + self.inflow * _JET_SPEED / 9.8

    def advance(self, seconds: float, arriving: float, draining: bool, setup: PlantSetup) -> None:
        self.inflow += (arriving - self.inflow) * -math.expm1(-seconds / setup.hold_up)
        if not arriving and self.inflow < 1e-9:
            self.inflow = 0.0
        outflow = _DRAIN_RATE if draining else setup.evaporation / 3600
        self.rate = self.inflow - min(outflow, (self.mass - self.hanging) / seconds)
        self.mass = max(self.mass + self.rate * seconds, 0.0)
        if setup.slug:
            self.hanging += self.inflow * seconds
            while self.hanging > (slug := setup.slug * self._slug_size):
                self.hanging -= slug
                self._slug_size = self.chance.uniform(0.6, 1.4)
