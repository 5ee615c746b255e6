"""How many times faster than real time the 40 h clogging run is simulated.

python -m benchmarks.clogging_speed [RIG]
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
from benchmarks.common import target


def main(rig="sim"):
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(load_plan(example_plan("clogging")), load_rig(rig), Path(folder))
        started = time.perf_counter()
        ending = runner.execute()
        elapsed = time.perf_counter() - started
        with Run(ending.path) as run:
            bench, pressurised = run.end_time(), run.pressurised_time()
        size = ending.path.stat().st_size
    assert ending.state == "finished", ending.reason
    figure = (
        f"{elapsed:.0f} s: {bench / elapsed:,.0f} times real time over its {bench / 3600:.0f} h, "
        f"or {pressurised / elapsed:,.0f} on the pressurised hours alone; {size / 1e6:.0f} MB"
    )
    target("The 40 h clogging run", figure, bench / elapsed >= 1000, "1,000")


if __name__ == "__main__":
    main(*sys.argv[1:])
