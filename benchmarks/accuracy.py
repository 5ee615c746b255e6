"""How near the example emitter plans come to the plant's truth, over twenty seeds."""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from bench.engine.planning.plan import load_plan
from bench.engine.planning.protocol import example_plan
from benchmarks.common import target
from tests.support import L_H, simulate


def errors(seed):
    with tempfile.TemporaryDirectory() as folder:
        lot, curve = (
            simulate(Path(folder), load_plan(example_plan(name)), "sim", seed)
            for name in ("uniformity", "flow-pressure")
        )
        [group], x = lot.results["groups"], curve.results["x"]
    truth = lot.plant.load.true_flows(100e3)
    mean, pressures = statistics.fmean(truth), curve.runner.plan.parameters.pressures
    flows = [curve.plant.load.true_mean(pressure) for pressure in pressures]
    return (
        100 * abs(group["mean_flow"] * L_H / mean - 1),
        abs(group["cv_percent"] - 100 * statistics.stdev(truth) / mean),
        abs(x - np.polyfit(np.log(pressures), np.log(flows), 1)[0]),
    )


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        worst = map(max, zip(*pool.map(errors, range(20)), strict=True))
    aims = {"mean flow (%)": 0.5, "CVf (points)": 0.2, "x": 0.01}
    for (name, aim), error in zip(aims.items(), worst, strict=True):
        target(f"Worst error of {name}", f"{error:.2g}", error <= aim, aim)
