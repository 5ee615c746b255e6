"""The cost of the window's strip charts on a short run and on one of 160 h. Needs Linux.

python -m benchmarks.plot_refresh
"""

import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from bench.limits import load_limits
from bench.store.header import Header, InstrumentRecord
from bench.store.reader import Run
from bench.store.records import SETPOINT, Sample, State
from bench.store.writer import RunWriter
from bench.units import FLOW, FREQUENCY, MASS, PRESSURE, TEMPERATURE
from benchmarks.common import target

START = datetime(2026, 1, 1, tzinfo=UTC)
LEVELS = {
    "inlet_pressure": (PRESSURE, 100e3),
    "flow": (FLOW, FLOW.to_si(100)),
    "scale": (MASS, 1.0),
    "pump": (FREQUENCY, 24.0),
    "water_temperature": (TEMPERATURE, 23.0),
}
SHORT, MILLION, LONG = 10_000, 1_000_000, 10_000_000
RATE = LONG / (160 * 3600)
SPIKE = 300e3
REFRESHES = 40


def record(writer, first, count, spike_at=None):
    noise, roles = random.Random(first), list(LEVELS)
    for n in range(first, first + count):
        role = roles[n % len(roles)]
        value = SPIKE if n == spike_at else LEVELS[role][1] * (1 + 0.004 * noise.random())
        writer.add_sample(Sample(n / RATE, role, value, None, "ok"))
        if n % 50_000 == 0:
            writer.flush()
    writer.flush()


def build(path, samples):
    """A finished clogging run: 25 specimens read every 4 h, and one pressure sample far out."""
    header = Header(
        identifier=path.stem,
        started=START,
        software="benchmark",
        protocol="clogging",
        title="Clogging",
        analysis="clogging",
        limits=load_limits(),
        instruments=[InstrumentRecord(role=role, driver="modbus", model="") for role in LEVELS],
    )
    channels = {role: quantity for role, (quantity, _level) in LEVELS.items()}
    writer = RunWriter.create(path, header, {**channels, SETPOINT: PRESSURE})
    writer.set_state(0.0, START, State.RUNNING)
    writer.add_sample(Sample(0.0, SETPOINT, 100e3, None, "ok"))
    record(writer, 0, samples, spike_at=samples // 2)
    step, noise = writer.start_step(0.0, "all"), random.Random(1)
    for hours in range(0, round(samples / RATE / 3600) + 1, 4):
        for specimen in range(1, 26):
            flow = FLOW.to_si(4) * noise.gauss(1 - hours * specimen / 10_000, 0.005)
            row = {"specimen": str(specimen), "time": 3600.0 * hours, "flow": flow}
            writer.add_measurement(3600.0 * hours, step, row)
    writer.set_state(samples / RATE, START, State.FINISHED)
    writer.close()


def measure(path, samples):
    """In a process of its own, so that its memory and its first opening are its own."""
    from bench.gui.app import start_qt

    application = start_qt()
    from bench.gui.views.history import SampleHistory, View
    from bench.gui.window import Window
    from bench.rig.config import load_rig

    window = Window(load_rig("sim"), path.parent)
    window.go_to(window.runs)
    window.showNormal()
    window.resize(1366, 768)
    application.processEvents()
    view, began = window.runs.view, time.perf_counter()
    window.runs.open_run(path)
    while not (view.picture and view.results.result.title):
        application.processEvents()
        time.sleep(0.002)
    window.grab()
    opening = time.perf_counter() - began
    window.shut_down()

    # A live refresh: read the half second that has arrived, decimate, and paint every chart.
    writer, history, costs = RunWriter(path), SampleHistory(), []

    def picture():
        with Run(path) as run:
            return history.picture(run, View())

    picture()
    for turn in range(REFRESHES):
        record(writer, samples + 10 * turn, 10)
        began = time.process_time()
        view.charts.draw(picture())
        image = view.charts.canvas.viewport().grab().toImage()
        costs.append(time.process_time() - began)
    writer.close()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        statistics.median(costs), opening, peak, int(spike_is_painted(view.charts, image, samples))
    )


def spike_is_painted(charts, image, samples):
    from PyQt5.QtCore import QPointF

    near_its_tip = QPointF(samples // 2 / RATE, 0.95 * PRESSURE.from_si(SPIKE))
    at = charts.canvas.boxes[0].mapViewToScene(near_its_tip)
    at = (at * image.devicePixelRatio()).toPoint()
    return any(image.pixelColor(at.x() + dx, at.y()).lightness() < 128 for dx in range(-2, 3))


def pymeasure_refresh(folder):
    """Its one curve of a million samples, against our five charts that share as many."""
    import pyqtgraph as pg
    from pymeasure.display.curves import ResultsCurve
    from pymeasure.experiment import Procedure, Results

    class Record(Procedure):
        DATA_COLUMNS = ["time", "pressure"]

    def append(first, count):
        with path.open("a", encoding="utf-8") as file:
            numbers = range(first, first + count)
            file.writelines(f"{n / RATE},{100 + 0.4 * noise.random()}\n" for n in numbers)

    pg.mkQApp()
    path, noise, costs = folder / "peer.csv", random.Random(1), []
    curve = ResultsCurve(Results(Record(), str(path)), "time", "pressure", pen=pg.mkPen(width=1))
    plot = pg.PlotWidget()
    plot.addItem(curve)
    plot.resize(660, 600)
    append(0, MILLION)
    curve.update_data()
    for turn in range(5):
        append(MILLION + 10 * turn, 10)
        began = time.process_time()
        curve.update_data()
        plot.grab()
        costs.append(time.process_time() - began)
    return statistics.median(costs)


def main():
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        for samples in (SHORT, MILLION, LONG):
            path = Path(scratch, f"{samples}.sqlite")
            build(path, samples)
            command = [sys.executable, "-m", "benchmarks.plot_refresh", path, str(samples)]
            said = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
            refresh, opening, peak, spike = figures[samples] = [float(n) for n in said.split()]
            print(
                f"     {samples:>10,} samples: refresh {1000 * refresh:.1f} ms of CPU, "
                f"opens in {opening:.2f} s, {peak:.0f} MB, spike {'seen' if spike else 'LOST'}"
            )
        peer = pymeasure_refresh(Path(scratch))
    short, long = figures[SHORT], figures[LONG]
    ratio, grown = long[0] / short[0], long[2] - short[2]
    target("refresh at 10 million samples over 10,000", f"{ratio:.2f} ×", ratio <= 2, "2 ×")
    gain = peer / figures[MILLION][0]
    figure = f"{gain:.0f} × as fast as PyMeasure's {1000 * peer:.0f} ms"
    target("refresh at a million samples", figure, gain >= 50, "50 ×")
    target("opening a finished 160 h run", f"{long[1]:.2f} s", long[1] < 2, "2 s")
    target("more memory at 10 million samples", f"{grown:.0f} MB", grown < 50, "50 MB")
    target("a one-sample spike in 10 million", "seen" if long[3] else "lost", long[3], "seen")


if __name__ == "__main__":
    measure(Path(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else main()
