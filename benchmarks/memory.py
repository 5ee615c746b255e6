"""Memory of the 160 h staged clogging run, with the live view on a terminal. Needs Linux.

The plan is the shipped one without its rests. The run is a process of its own, on `--rig sim`.
"""

import json
import os
import pty
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import closing, suppress
from pathlib import Path

from bench.engine.planning.protocol import example_plan
from bench.engine.remote.socket import Remote, RunUnreachable
from bench.store.reader import Run
from benchmarks.common import target

FIRST, LAST, ALLOWED = 4, 160, 0.10


def drain(terminal):
    with suppress(OSError):
        while os.read(terminal, 65536):
            pass


def resident_megabytes(process):
    pages = Path(f"/proc/{process.pid}/statm").read_text(encoding="ascii").split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE") / 1e6


def watch(process, folder):
    """The sizes seen in each hour of the bench's time. Hour 4 is from 3 h to 4 h."""
    sizes = defaultdict(list)
    while process.poll() is None:
        for path in folder.glob("*.sqlite"):
            with suppress(RunUnreachable), closing(Remote(path)) as remote:
                sizes[int(remote.snapshot().time // 3600) + 1].append(resident_megabytes(process))
        time.sleep(0.2)
    return {hour: statistics.median(seen) for hour, seen in sizes.items()}


def main():
    shipped = example_plan("clogging").with_name("plan-staged.toml")
    plan = re.sub(r"(?m)^(on|off)_period.*$", "", shipped.read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plan.toml").write_text(plan, encoding="utf-8")
        ours, theirs = pty.openpty()
        threading.Thread(target=drain, args=(ours,), daemon=True).start()
        command = "-m bench run plan.toml --rig sim --out . --no-report --json"
        with (folder / "result.json").open("w+", encoding="ascii") as result:
            process = subprocess.Popen(
                [sys.executable, *command.split()],
                cwd=folder,
                env={**os.environ, "TERM": "xterm"},
                stdin=theirs,
                stdout=result,
                stderr=theirs,
            )
            sizes = watch(process, folder)
            result.seek(0)
            path = folder / json.load(result)["run"]
        with Run(path) as run:
            ending = run.transitions()[-1]
        file_size = path.stat().st_size
    if ending.state != "finished":
        sys.exit(f"{ending.state} at {ending.time / 3600:.1f} h: {ending.reason}")
    for hour in (FIRST, 10, *range(20, LAST + 1, 20)):
        print(f"hour {hour:3d}: {sizes[hour]:6.1f} MB")
    growth = sizes[LAST] / sizes[FIRST] - 1
    figure = f"{growth:+.1%}; the run file has {file_size / 1e6:.0f} MB"
    target("Memory from hour 4 to hour 160", figure, abs(growth) <= ALLOWED, "within 10 %")


if __name__ == "__main__":
    main()
