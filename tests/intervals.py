"""Simulated benches whose hidden errors are drawn from what their rig file declares.

Each function returns whether the reported 95 % interval holds the plant's truth.
"""

import random

import numpy as np

from bench.engine.collection.sampling import REACTION_ERROR
from tests.support import L_H, plan_text, rig_of, simulate

# The automatic bench with the manometers and the flowmeter that most laboratories can afford.
ORDINARY = (
    rig_of("sim")
    .file.text.replace('"0.1 kPa"', '"0.5 kPa"')
    .replace('"0.1 %"', '"0.5 %"')
    .replace('"0.3 %"', '"1 %"')
)


def hidden_errors(rig, chance):
    """The tables that plant them in a plan."""
    text = f'[simulation.bench]\ntiming_error = "{REACTION_ERROR} s"\n'
    for role, entry in rig_of(rig).instruments.items():
        declared = entry.calibration.accuracy()
        gain, offset = (chance.gauss(0, u or 0.0) for u in (declared.relative, declared.absolute))
        text += f"[simulation.bench.errors.{role}]\ngain = {gain!r}\noffset = {offset!r}\n"
    return text


def mean_flow_is_covered(folder, seed, rig=ORDINARY):
    errors = hidden_errors(rig, random.Random(seed))
    ran = simulate(folder, plan_text(more=errors, specimens=5), rig, seed)
    [group] = ran.results["groups"]
    truth = ran.plant.load.true_mean(group["measured_pressure_kPa"] * 1e3) / L_H
    return abs(group["mean_flow"] - truth) <= group["mean_flow_uncertainty"]


def exponent_is_covered(folder, seed, rig=ORDINARY):
    errors = hidden_errors(rig, random.Random(seed))
    pressures = [50e3, 100e3, 150e3, 200e3]
    plan = plan_text("flow-pressure", errors, pressures=[f"{p:g} Pa" for p in pressures])
    ran = simulate(folder, plan, rig, seed)
    flows = [ran.plant.load.true_mean(pressure) for pressure in pressures]
    truth, results = np.polyfit(np.log(pressures), np.log(flows), 1)[0], ran.results
    return abs(results["x"] - truth) <= results["x_uncertainty"]


def friction_is_covered(folder, seed, rig=ORDINARY):
    chance = random.Random(seed)
    errors = hidden_errors(rig, chance)
    plan = f"""
protocol = "head-loss"
[parameters]
diameter = "13.6 mm"
diameter_uncertainty = "0.02 mm"
length = "10 m"
length_uncertainty = "5 mm"
velocities = ["1 m/s", "1.5 m/s", "2 m/s"]
dwell = "0 s"
[simulation]
diameter = "{chance.gauss(13.6, 0.01):.6f} mm"
length = "{chance.gauss(10, 0.0025):.6f} m"
{errors}"""
    ran = simulate(folder, plan, rig, seed)
    point = ran.results["series"][0]["points"][1]
    # f changes so little with the flow that the measured flow serves to look it up.
    truth = ran.plant.load.true_friction(point["flow_L_h"] * L_H, point["temperature_C"])
    return abs(point["f"] - truth) <= point["f_uncertainty"]


CHECKS = {"mean flow": mean_flow_is_covered, "x": exponent_is_covered, "f": friction_is_covered}
