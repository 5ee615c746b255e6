"""Rows of six channels recorded each second, beside PyMeasure, QCoDeS and bare SQLite."""

import contextlib
import io
import random
import sqlite3
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from pymeasure.experiment import Procedure, Results, Worker
from qcodes.dataset import Measurement, initialise_or_create_database_at, new_experiment

from bench.limits import load_limits
from bench.store.header import Header
from bench.store.records import Sample
from bench.store.writer import RunWriter
from bench.units import PRESSURE
from benchmarks.common import best_of, target

CHANNELS = [f"tap_{n}" for n in range(1, 7)]
noise = random.Random(1)
ROWS = [(n / 10, *(noise.gauss(1e5, 50) for _ in CHANNELS)) for n in range(60_000)]
ROWS_IN_A_FLUSH = 5000


def header():
    names = dict.fromkeys(["identifier", "software", "title"], "benchmark")
    kinds = {"protocol": "uniformity", "analysis": "uniformity"}
    return Header(**names, **kinds, started=datetime(2026, 1, 1, tzinfo=UTC), limits=load_limits())


def irribench(folder, rows):
    writer = RunWriter.create(folder / "run.sqlite", header(), dict.fromkeys(CHANNELS, PRESSURE))
    for number, (time, *values) in enumerate(rows):
        for role, value in zip(CHANNELS, values, strict=True):
            writer.add_sample(Sample(time, role, value, None, "ok"))
        if number % ROWS_IN_A_FLUSH == 0:
            writer.flush()
    writer.flush()
    writer.close()


def pymeasure(folder, rows):
    class Record(Procedure):
        DATA_COLUMNS = ["time", *CHANNELS]

        def execute(self):
            for row in rows:
                self.emit("results", dict(zip(self.DATA_COLUMNS, row, strict=True)))

    # With no port, the worker publishes nothing.
    Worker(Results(Record(), str(folder / "run.csv"))).run()


def qcodes(folder, rows):
    initialise_or_create_database_at(folder / "run.db")
    measurement = Measurement(new_experiment("benchmark", "none"))
    measurement.register_custom_parameter("time")
    for name in CHANNELS:
        measurement.register_custom_parameter(name, setpoints=["time"])
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:
        for row in rows:
            saver.add_result(*zip(["time", *CHANNELS], row, strict=True))


def bare_sqlite(folder, rows):
    with contextlib.closing(sqlite3.connect(folder / "bare.db")) as db, db:
        db.execute(f"CREATE TABLE samples (time, {', '.join(CHANNELS)})")
        db.executemany("INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def rate(record, rows=ROWS):
    with tempfile.TemporaryDirectory() as scratch:
        return len(rows) / best_of(3, lambda: record(Path(tempfile.mkdtemp(dir=scratch)), rows))


if __name__ == "__main__":
    ours, peer = rate(irribench), rate(pymeasure)
    figure = (
        f"{ours:,.0f} rows/s, {ours / peer:.2f} of PyMeasure's {peer:,.0f}; "
        f"QCoDeS {rate(qcodes, ROWS[:3000]):,.0f}; bare SQLite {rate(bare_sqlite):,.0f}"
    )
    target("Recording six channels", figure, ours >= peer, "PyMeasure's")
