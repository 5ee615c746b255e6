"""Polling rates with eight lines at once, and beside a silent instrument."""

import multiprocessing
import time
from collections import Counter
from contextlib import contextmanager

from bench.rig.rig import Rig
from bench.rig.served import ServedBench
from benchmarks.common import target
from drivers.clock import RealClock
from tests.support import rig_of


def rig_text(lines, gauges):
    text = ""
    for line in range(lines):
        text += f'[lines.l{line}]\nport = "sim"\nbaud = 19200\n'
        for address in range(1, gauges + 1):
            text += (
                f'[instruments.tap_{line}{address}]\ndriver = "keller-series30"\n'
                f'line = "l{line}"\naddress = {address}\ninterval = "0 s"\n'
            )
    return text


def respond(text, silent, pipe):
    with ServedBench(rig_of(text)) as served:
        if silent:
            served.bench.wires["l0"].faults.inject("silent", served.bench.devices[silent])
        pipe.send(served.rig_text())
        pipe.recv()


@contextmanager
def responder(text, silent):
    here, there = multiprocessing.Pipe()
    process = multiprocessing.Process(target=respond, args=(text, silent, there))
    process.start()
    try:
        yield here.recv()
    finally:
        here.send("done")
        process.join()


def rates(lines, gauges, seconds, silent=None):
    """Good readings a second of each instrument, once the rig has settled."""
    with (
        responder(rig_text(lines, gauges), silent) as text,
        Rig(rig_of(text), RealClock(), read_only=True) as rig,
    ):
        time.sleep(3 if silent else 0.5)
        samples = []
        rig.on_sample = samples.append
        time.sleep(seconds)
        good = Counter(sample.role for sample in samples if sample.value is not None)
    return {role: count / seconds for role, count in good.items()}


if __name__ == "__main__":
    [alone] = rates(1, 1, 5).values()
    slowest = min(rates(8, 1, 5).values())
    figure = f"slowest {slowest:.1f} reads/s, {slowest / alone:.1%} of one line alone"
    target("Eight lines at once", figure, slowest >= 0.95 * alone, "95 %")
    healthy = min(rates(1, 2, 5).values())
    beside = min(rates(1, 3, 18, silent="tap_03").values())
    figure = f"the others lose {1 - beside / healthy:.1%} of their rate without it"
    target("One silent instrument", figure, beside > 0.9 * healthy, "under 10 %")
