"""How many times faster than real time the 40 h clogging run is simulated.

python -m benchmarks.clogging_speed [RIG]
"""

import re
import sys
import tempfile
import time
from pathlib import Path

from bench.engine.planning.plan import parse_plan
from bench.engine.planning.protocol import example_plan
from bench.engine.runner import Runner
from bench.rig.config import load_rig
from bench.store.reader import Run
from bench.tomlfile import TomlFile
from benchmarks.common import target


def measure(what, text, rig):
    with tempfile.TemporaryDirectory() as folder:
        plan = parse_plan(TomlFile("clogging.toml", text), Path(folder))
        runner = Runner(plan, load_rig(rig), Path(folder))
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
    target(what, figure, bench / elapsed >= 1000, "1,000")


def main(rig="sim"):
    text = example_plan("clogging").read_text(encoding="utf-8")
    measure("The 40 h clogging run", text, rig)
    measure("The same with no rests", re.sub(r"(?m)^(on|off)_period = .*", "", text), rig)


if __name__ == "__main__":
    main(*sys.argv[1:])
