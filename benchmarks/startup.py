"""How long the command takes to start, beside importing PyMeasure's experiment package."""

import subprocess
import sys

from benchmarks.common import best_of, target


def python(*arguments):
    command = [sys.executable, *arguments]
    return best_of(7, lambda: subprocess.run(command, check=True, capture_output=True))


if __name__ == "__main__":
    peer = python("-c", "import pymeasure.experiment")
    for arguments, most in [
        (["--help"], 0.5),
        (["analyze", "uniformity", "example:porous_pipe_flows"], 3),
        (["analyze", "flow-pressure", "example:porous_pipe_flows"], 3),
    ]:
        ours = python("-m", "bench", *arguments)
        figure = f"{ours * 1e3:.0f} ms, {ours / peer:.2f} of the import's {peer * 1e3:.0f} ms"
        target(" ".join(arguments[:2]), figure, ours <= most * peer, f"at most {most}")
