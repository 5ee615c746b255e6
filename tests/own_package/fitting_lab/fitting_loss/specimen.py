"""A fitting, with a throttled outlet after it."""

import math

from bench.api import DIFFERENTIAL_PRESSURE, Load, Settings, units

OUTLET_K = 100.0


class FittingSetup(Settings):
    diameter: units.Diameter = 0.013
    k: float = 8.78


class Fitting(Load[FittingSetup]):
    kind = "fitting"
    setup_model = FittingSetup
    mounted = False

    def advance(self, seconds, pressure, celsius):
        self.pressure = pressure
        velocity = math.sqrt(2 * max(pressure, 0.0) / (997.5 * (self.setup.k + OUTLET_K)))
        self.total = velocity * math.pi * self.setup.diameter**2 / 4
        self.flows = [self.total]

    def tap(self, role):
        if role != DIFFERENTIAL_PRESSURE:
            return self.pressure
        return self.pressure * self.setup.k / (self.setup.k + OUTLET_K) if self.mounted else 0.0

    def attend(self, task, details):
        self.mounted = self.mounted or task == "mount-fitting"

    def snapshot(self):
        return {"mounted": self.mounted}


LOAD = Fitting
