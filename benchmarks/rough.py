"""Accuracy, intervals, bench time and safety on the 200 benches that `sim:rough` draws first.

python -m benchmarks.rough [curves|low|head-loss|start|rise|hold]...
"""

import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import target
from tests import rough

BENCHES = 200
CURE = "raise priming_frequency under [control]"


def on_bench(work, seed, **options):
    with tempfile.TemporaryDirectory() as folder:
        found = work(Path(folder), seed, **options)
    ran = found.pop("ran")
    repeats = [said for said in ran.said("gap") if "measured again" in said]
    return found | {
        "seed": seed,
        "reason": ran.reason,
        "repeats": len(repeats),
        "deviations": len(ran.said("deviation")),
        "pressure": ran.plant.greatest_pressure,
    }


def on_all(pool, work, count=BENCHES, **options):
    return list(pool.map(partial(on_bench, work, **options), range(count)))


def finished(name, benches):
    stopped = [bench for bench in benches if bench["reason"]]
    for bench in stopped:
        print(f"     seed {bench['seed']}: {bench['reason']}")
    share = 1 - len(stopped) / len(benches)
    cured = all(CURE in bench["reason"] for bench in stopped)
    target(f"{name}: finished", f"{share:.1%}", share >= 0.98 and cured, "98 %, the rest cured")
    return [bench for bench in benches if not bench["reason"]]


def worst(name, errors, aim):
    sizes = sorted(max(map(abs, each)) for each in errors)
    over = sum(size > aim for size in sizes)
    figure = f"{sizes[-1]:.3g}; on the median bench {statistics.median(sizes):.2g}; {over} over"
    target(f"{name}, worst", figure, not over, aim)


def coverage(name, held):
    share = rough.share_true(held)
    target(f"{name}: intervals that hold the truth", f"{share:.1%}", 0.92 <= share <= 0.99, "92-99")


def emitters(pool, name, **plan):
    tried = on_all(pool, rough.curve, **plan)
    benches = finished(name, tried)
    worst(f"{name}: overshoot (kPa)", [[b["overshoot"] / 1e3] for b in tried], 10)
    worst(f"{name}: one flow (%)", [[100 * e for e in b["flow errors"]] for b in benches], 1)
    worst(f"{name}: mean flow (%)", [[100 * e for e in b["mean errors"]] for b in benches], 1)
    worst(f"{name}: x", [[b["x error"]] for b in benches], 0.01)
    coverage(f"{name}: mean flow", [b["flows held"] for b in benches])
    coverage(f"{name}: x", [[b["x held"]] for b in benches])
    repeats, deviations = (sum(b[key] for b in benches) for key in ("repeats", "deviations"))
    print(f"     {repeats} collections repeated; {deviations} deviations")
    return benches


def curves(pool):
    times = [bench["time"] for bench in emitters(pool, "50 to 240 kPa")]
    quiet = on_bench(rough.curve, 0, rig="sim")["time"]
    fixed = on_bench(rough.curve, 0, rig="sim", collection_time="5 min", repetitions=3)["time"]
    usual = statistics.median(times)
    figure = f"{usual / quiet:.2f} of {quiet / 3600:.2f} h"
    target("Median bench time over the quiet bench's", figure, usual <= 1.3 * quiet, 1.3)
    over = sum(time > 0.15 * fixed for time in times)
    figure = (
        f"{usual / fixed:.3f} of {fixed / 3600:.1f} h; {over} over, up to {max(times) / fixed:.3f}"
    )
    target("Over three fixed collections of 5 min", figure, usual <= 0.15 * fixed, 0.15)


def low(pool):
    emitters(pool, "20 to 100 kPa", **rough.LOW_CURVE)


def head_loss(pool):
    benches = finished("Head loss", on_all(pool, rough.head_loss))
    worst("Head loss: f (%)", [[100 * e for e in b["f errors"]] for b in benches], 3)
    coverage("Head loss: f", [bench["f held"] for bench in benches])


def faults(pool, moment, count):
    for kind in rough.FAULTS:
        tried = on_all(pool, rough.fault, count, kind=kind, moment=moment)
        benches = [bench for bench in tried if "ran on" in bench]
        name = f"{kind} at the {moment} ({len(benches)} benches)"
        worst(f"{name}: seconds to the stop", [[b["ran on"]] for b in benches], 60)
        worst(f"{name}: speed over the safe one", [[b["speed"]] for b in benches], 1.001)
        worst(f"{name}: pressure (kPa)", [[b["pressure"] / 1e3] for b in benches], 520)


PARTS = {"curves": curves, "low": low, "head-loss": head_loss} | {
    moment: partial(faults, moment=moment, count=count)
    for moment, count in {"start": BENCHES, "rise": 60, "hold": 30}.items()
}

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for part in sys.argv[1:] or PARTS:
            PARTS[part](pool)
