"""Runs on the benches that `sim:rough` draws, judged by the plant's truth."""

import math
import random
import statistics
from contextlib import contextmanager

import numpy as np

from tests.support import L_H, bench_with, plan_text, rig_of, simulate, simulation, when

CURVE = {
    "specimens": 25,
    "nominal_flow": "4 L/h",
    "greatest_pressure": "200 kPa",
    "dwell": None,
    "least_volume": None,
}
LOW_CURVE = CURVE | {"pressures": ["20 kPa", "30 kPa", "50 kPa", "100 kPa"], "specimens": 5}
FAULTS = ("shut-cock", "dry", "frozen-sensor")
LARGEST_NOISE = 5e3
"""Half a percent of a 10 bar transmitter's span."""


class Witness:
    """Watches the plant itself: its overshoot, and when its motor last ran."""

    def __init__(self):
        self.overshoot = self.last_running = 0.0
        self.approaching = False

    @contextmanager
    def __call__(self, runner):
        plant, clock = simulation(runner).plant, runner.session.clock
        supervisor, top = runner.session.rig.supervisor, [0.0]

        def look():
            plant.sync()
            if plant.motor.running:
                self.last_running = clock.now()
            if supervisor.role == "inlet_pressure":
                if supervisor.target > top[0]:
                    top[0], self.approaching = supervisor.target, True
                # What the collectors' valves do afterwards is no overshoot of the approach.
                self.approaching &= not runner.session.rig.valves_open
                if self.approaching:
                    peak = plant.pressure + plant.setup.ripple
                    self.overshoot = max(self.overshoot, peak - top[0])
            return clock.now() + 0.25

        task = clock.repeat("witness", look)
        yield
        task.stop()


def curve(folder, seed, rig="sim:rough", **parameters):
    """The errors of a flow-pressure test, and whether its intervals hold the truth."""
    witness = Witness()
    plan = plan_text("flow-pressure", **CURVE | parameters)
    ran = simulate(folder, plan, rig, seed, [witness])
    found = {"ran": ran, "overshoot": witness.overshoot, "time": ran.runner.session.clock.now()}
    if ran.state != "finished":
        return found
    load, results = ran.plant.load, ran.results
    points = results["points"]
    pressures = [point["pressure_kPa"] * 1e3 for point in points]
    means = [load.true_mean(pressure) / L_H for pressure in pressures]
    x = np.polyfit(np.log(pressures), np.log(means), 1)[0]
    return found | {
        # Against the specimen's law at the pressure that its row states.
        "flow errors": [
            row["flow"] / load.true_flows(row["pressure"])[int(row["specimen"]) - 1] - 1
            for row in ran.rows
        ],
        "mean errors": [p["mean_flow"] / mean - 1 for p, mean in zip(points, means, strict=True)],
        "x error": results["x"] - x,
        "x held": abs(results["x"] - x) <= results["x_uncertainty"],
        "flows held": [
            abs(point["mean_flow"] - mean) <= point["mean_flow_uncertainty"]
            for point, mean in zip(points, means, strict=True)
        ],
    }


def head_loss(folder, seed, rig="sim:rough", more=""):
    """The errors of f, and whether its intervals hold the truth."""
    chance = random.Random(f"{seed} pipe")
    plan = f"""
protocol = "head-loss"
[parameters]
diameter = "13.6 mm"
diameter_uncertainty = "0.02 mm"
length = "10 m"
length_uncertainty = "5 mm"
velocities = ["0.8 m/s", "1.2 m/s", "1.8 m/s", "2.4 m/s"]
[simulation]
diameter = "{chance.gauss(13.6, 0.01):.6f} mm"
length = "{chance.gauss(10, 0.0025):.6f} m"
{more}"""
    ran = simulate(folder, plan, rig, seed)
    if ran.state != "finished":
        return {"ran": ran}
    points = ran.results["series"][0]["points"]
    # f changes so little with the flow that the measured flow serves to look it up.
    truths = [ran.plant.load.true_friction(p["flow_L_h"] * L_H, p["temperature_C"]) for p in points]
    pairs = list(zip(points, truths, strict=True))
    return {
        "ran": ran,
        "f errors": [point["f"] / truth - 1 for point, truth in pairs],
        "f held": [abs(point["f"] - truth) <= point["f_uncertainty"] for point, truth in pairs],
    }


def fault(folder, seed, kind, moment):
    """A fault from the "start", on the "rise" to 200 kPa, or in the "hold" of 100 kPa before it.

    Gives how long the pump ran on, and its top speed over the speed that had been shown safe.
    """
    witness, struck = Witness(), {}
    more = bench_with(inlet_pressure=f"noise = {noise_of(seed)}")

    def is_due(runner):
        supervisor, plant = runner.session.rig.supervisor, simulation(runner).plant
        if moment == "rise":
            return supervisor.target == 200e3 and plant.pressure > 130e3
        return moment == "start" or supervisor.held_time > 150

    def strike(runner):
        plant = simulation(runner).plant
        plant.suffer(kind)
        struck.update(time=runner.session.clock.now(), speed=plant.greatest_frequency)

    def started(runner):
        struck["started"] = runner.session.clock.now()

    plan = plan_text("flow-pressure", more, pressures=["100 kPa", "200 kPa"], dwell="6 min")
    running = when(lambda runner: simulation(runner).plant.motor.running, started)
    ran = simulate(folder, plan, "sim:rough", seed, [witness, when(is_due, strike), running])
    if "time" not in struck:
        return {"ran": ran}
    shown_safe = max(rig_of("sim:rough", seed).control.priming_frequency, 1.15 * struck["speed"])
    return {
        "ran": ran,
        "ran on": max(witness.last_running - max(struck["time"], struck.get("started", 0.0)), 0.0),
        "speed": ran.plant.greatest_frequency / shown_safe,
    }


def noise_of(seed):
    """Spread evenly on a logarithmic scale, from the least of the benches' to the largest."""
    share = random.Random(f"{seed} noise").random()
    return round(min(30 * math.exp(1.1 * share * math.log(LARGEST_NOISE / 30)), LARGEST_NOISE))


def share_true(lists):
    return statistics.fmean(held for each in lists for held in each)
