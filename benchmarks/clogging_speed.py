"""How many times faster than real time the 40 h clogging run is simulated.

python benchmarks/clogging_speed.py [RIG]
"""

import sys
import tempfile
import time
from pathlib import Path

from bench.engine.plan import load_plan
from bench.engine.protocol import example_plan
from bench.engine.runner import Runner
from bench.rig.config import load_rig
from bench.store.reader import Run


def main(rig="sim"):
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(load_plan(example_plan("clogging")), load_rig(rig), Path(folder))
        started, used = time.perf_counter(), time.process_time()
        ending = runner.execute()
        elapsed, used = time.perf_counter() - started, time.process_time() - used
        with Run(ending.path) as run:
            bench, pressurised = run.end_time(), run.pressurised_time()
        size = ending.path.stat().st_size
    print(
        f"{ending.state}: {bench / 3600:.1f} h, {pressurised / 3600:.1f} h of them under pressure"
    )
    print(f"{elapsed:.0f} s on the clock: {bench / elapsed:.0f} times real time")
    print(f"{used:.0f} s of processor: {bench / used:.0f} times real time")
    print(f"run file: {size / 1e6:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
