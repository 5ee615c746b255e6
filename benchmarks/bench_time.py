"""Bench time for 25 emitters at five pressures, beside three fixed collections of 5 min."""

import tempfile
from pathlib import Path

from benchmarks.common import target
from tests.support import plan_text, simulate

CURVE = {"specimens": 25, "greatest_pressure": "200 kPa", "dwell": None, "least_volume": None}


def hours_and_worst_error(flow, **parameters):
    plan = plan_text("flow-pressure", nominal_flow=flow, **CURVE, **parameters)
    with tempfile.TemporaryDirectory() as folder:
        ran = simulate(Path(folder), plan, "sim")
    truth = ran.plant.load.true_flows
    errors = [r["flow"] / truth(r["set_pressure"])[int(r["specimen"]) - 1] - 1 for r in ran.rows]
    return ran.runner.session.clock.now() / 3600, max(map(abs, errors))


if __name__ == "__main__":
    fixed, _error = hours_and_worst_error("4 L/h", collection_time="5 min", repetitions=3)
    for flow in ("4 L/h", "1 L/h"):
        hours, error = hours_and_worst_error(flow)
        figure = f"{hours:.2f} h, {hours / fixed:.2f} of {fixed:.2f} h; worst flow {error:.2%} off"
        holds = hours <= fixed / 2 and error < 0.005
        target(f"Bench time at {flow}", figure, holds, "half, within 0.5 %")
