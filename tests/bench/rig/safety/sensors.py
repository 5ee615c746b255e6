"""Sensors whose level and noise a test states, with no filter in between."""

import math

from bench.rig.control.climb import Law
from bench.rig.safety.guard import Demand
from bench.rig.safety.response import Response
from tests.bench.rig.safety.scripted import FLOW, INLET, STEP

LAWS = {INLET: Law(2, 600.0, 0.0, None, 0.0), FLOW: Law(1, 3e-7, 0.0, None, 0.0)}


class Stated:
    """In place of a `Signal`. By default it is quiet and coarse."""

    def __init__(self):
        self.level = self.reading = self.noise = self.white_noise = self.ripple = 0.0
        self.time, self.interval, self.step, self.repeats = -math.inf, STEP, math.inf, 0
        self.known, self.lively, self.was_lively = True, False, False
        self.clear = 0.0

    def show(self, level, time):
        self.level = self.reading = level
        self.time = time

    def latest(self):
        return self.reading

    def last(self, count):
        return [self.level] * count

    def mean(self, tolerance):
        assert tolerance > 0
        self.tolerance = tolerance
        return self.level

    def clear_change(self, at_most):
        return max(self.clear, min(self.ripple, at_most))


def response_of(role=INLET):
    """Its pump primes at 25 Hz."""
    return Response(Stated(), LAWS[role], 25.0)


def demand_of(role=INLET, target=100e3, frequency=30.0, **more):
    usual = {"holding": False, "response_time": None, "hand_on_valve": False, "sealed": False}
    return Demand(role=role, target=target, frequency=frequency, **(usual | more))
