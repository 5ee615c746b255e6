"""Time and peak memory of the commands that read a run, on one ten times longer.

Also the memory of the heaviest PDF. Needs Linux.
"""

import os
import random
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from bench.limits import load_limits
from bench.store.header import Header
from bench.store.records import Sample, State
from bench.store.seal import seal
from bench.store.writer import RunWriter
from bench.tables.grid import MOST_ROWS
from bench.units import MASS, PRESSURE, TEMPERATURE
from benchmarks.common import target

START = datetime(2026, 1, 1, tzinfo=UTC)
CHANNELS = {"inlet_pressure": PRESSURE, "scale": MASS, "water_temperature": TEMPERATURE}


def build(path, samples):
    header = Header(
        identifier="large",
        started=START,
        software="benchmark",
        protocol="uniformity",
        title="Uniformity of flow",
        analysis="uniformity",
        limits=load_limits(),
    )
    noise, roles = random.Random(1), list(CHANNELS)
    writer = RunWriter.create(path, header, CHANNELS)
    writer.set_state(0.0, START, State.RUNNING)
    for n in range(samples):
        value = noise.gauss(20, 1)
        writer.add_sample(Sample(n / 9, roles[n % 3], value, value * 1.001, "ok"))
        if n % 20_000 == 0:
            writer.flush()
    step = writer.start_step(0.0, "all")
    for n in range(25):
        row = {"specimen": str(n + 1), "pressure": 1e5, "flow": noise.gauss(5e-7, 1e-8)}
        writer.add_measurement(n, step, row)
    writer.set_state(samples / 9, START, State.FINISHED)
    writer.close()
    seal(path, START)


def measure(folder, *arguments):
    command = [sys.executable, "-m", "bench", *arguments]
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _pid, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def heaviest_pdf(folder):
    """The largest table that can be read, with a point to plot and a row of annex for each line."""
    draw = random.Random(1).gauss
    rows = (f"E{n},100,{draw(2, 0.06):.3f}\n" for n in range(MOST_ROWS - 1))
    header = "specimen,pressure (kPa),flow (L/h)\n"
    Path(folder, "large.csv").write_text(header + "".join(rows), encoding="utf-8")
    seconds, peak = measure(folder, "analyze", "uniformity", "large.csv", "--report", "t.pdf")
    target("The heaviest PDF", f"{seconds:.1f} s; {peak:.0f} MB", peak < 500, "500 MB")


COMMANDS = ["show", "verify", "export --out csv", "report --out r.pdf", "report --out r.xlsx"]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch, "short.sqlite"), 500_000)
        build(Path(scratch, "long.sqlite"), 5_000_000)
        for command in COMMANDS:
            # The short run is timed on both sides of the long one, as a machine's speed drifts.
            before, (long, peak), after = (
                measure(scratch, *command.split(), f"{run}.sqlite")
                for run in ("short", "long", "short")
            )
            short = (before[0] + after[0]) / 2
            figure = f"{long:.1f} s, {long / short:.1f} times the shorter run's; {peak:.0f} MB"
            target(command, figure, long <= 10 * short and peak < 500, "10 times, 500 MB")
        heaviest_pdf(scratch)
