"""How often the 95 % intervals hold the plant's truth, over 200 benches with hidden errors.

python -m benchmarks.intervals [ordinary|sim|sim:cups|sim:manual]...
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import target
from tests.intervals import CHECKS, ORDINARY

BENCHES = 200


def covered(check, rig, seed):
    with tempfile.TemporaryDirectory() as folder:
        return check(Path(folder), seed, ORDINARY if rig == "ordinary" else rig)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for rig in sys.argv[1:] or ["ordinary"]:
            for name, check in CHECKS.items():
                share = sum(pool.map(partial(covered, check, rig), range(BENCHES))) / BENCHES
                holds = 0.9 <= share <= 0.99
                target(f"Coverage of {name} on {rig}", f"{share:.1%}", holds, "90 to 99 %")
