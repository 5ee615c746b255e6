"""Every protocol's measurements, exported and read back, and corrected."""

import math
from datetime import UTC, datetime

import pytest
from pytest import approx

from bench.analysis.registry import find_analysis
from bench.limits import load_limits
from bench.store.derived import consequences
from bench.store.header import ColumnRecord, Header
from bench.store.reader import Run
from bench.store.records import State
from bench.store.seal import seal
from bench.store.writer import RunWriter

L_H = 1e-3 / 3600
SIGNED = ("--by", "A. Souza", "--reason", "Mistyped")
PIPE = {"length": 10.0, "temperature": 23.0, "total_solids": 2.0, "density": 1010.0}
EXPOSURE = {"set_pressure": 150e3, "duration": 3600.0, "repetition": 1}
RUNS = {
    "head-loss": (
        {"taps": [0.0, 1.0, 10.0]},
        [
            {"stage": "bore", "filled_mass": 0.29, "filled_length": 2.0, "temperature": 23.0},
            {"stage": "zero", "tap_1": 10.0, "tap_2": -5.0, "tap_3": 0.0},
            *(
                PIPE | {"flow": q * L_H, "tap_1": q * q / 25, "tap_2": q * q / 30, "tap_3": 0.0}
                for q in (400, 600, 800)
            ),
        ],
        lambda found: found["series"][0]["coefficient"],
    ),
    "hydrostatic": (
        {"greatest_pressure": 200e3, "regulated": True},
        [
            {"stage": "before", "specimen": "1", "set_pressure": 1e5, "flow": 2 * L_H},
            {"stage": "hold", "held_pressure": 240e3, "held_time": 3600.0, "leak": "tight"},
            {"stage": "after", "specimen": "1", "set_pressure": 1e5, "flow": 2.1 * L_H},
        ],
        lambda found: (found["greatest_change_percent"], found["held_pressure_kPa"]),
    ),
    "throw": (
        {"collector_diameter": 0.14},
        [
            EXPOSURE | {"pressure": 150e3, "jet_height": 0.6},
            EXPOSURE | {"row": "1", "length": 1.0, "volume": 20e-6},
            EXPOSURE | {"row": "1", "length": 2.0, "volume": 0.0},
        ],
        lambda found: [found["pressures"][0][key] for key in ("throw_m", "jet_height_m")],
    ),
    "burst": (
        {"wall": 2e-4},
        [
            {"specimen": "1", "set_pressure": 2e4, "pressure": 2e4, "outer_diameter": 0.028},
            {"specimen": "1", "burst_pressure": 170e3},
            {"specimen": "2", "burst_pressure": 90e3},
            {"specimen": "2", "failure": "not-specimen"},
        ],
        lambda found: (found["mean_burst_pressure_kPa"], found["bores"][0]["diameter_mm"]),
    ),
    "lateral": (
        {"spacing": 0.5},
        [
            {"stage": "zero", "differential_pressure": 500.0},
            {"stage": "outflow", "flow": 300 * L_H, "differential_pressure": 4e3},
            {"specimen": "1", "set_pressure": 6e4, "length": 0.5, "flow": 3 * L_H},
            {"specimen": "2", "set_pressure": 6e4, "length": 9.0, "flow": 2.8 * L_H},
            {"stage": "sealed", "flow": 300 * L_H, "differential_pressure": 1e4},
        ],
        lambda found: (found["factor"], found["lines"][0]["mean_flow"]),
    ),
    "clogging": (
        {"threshold": 0.25},
        [
            {"specimen": "Max", "time": 0.0, "flow": 2 * L_H},
            {"specimen": "Max", "time": 3600.0, "flow": 1.6 * L_H},
            {"specimen": "Max", "time": 7200.0, "flow": 1 * L_H},
            {"specimen": "Max", "time": 7200.0, "action": "cleaned"},
        ],
        lambda found: (found["first_clogged_h"], len(found["events"])),
    ),
}


def header_of(kind, parameters=None, rig=""):
    columns = [
        ColumnRecord(name=c.name, label=c.label, quantity=c.quantity and c.quantity.name)
        for c in find_analysis(kind).columns
    ]
    return Header(
        identifier="1",
        started=datetime(2026, 3, 4, tzinfo=UTC),
        software="0.1.0",
        protocol=kind,
        title=kind,
        analysis=kind,
        parameters=parameters or {},
        columns=columns,
        limits=load_limits(),
        rig_text=rig,
    )


def recorded(folder, kind):
    parameters, rows, _values = RUNS[kind]
    header, path = header_of(kind, parameters), folder / "run.sqlite"
    writer = RunWriter.create(path, header, {})
    writer.set_state(0.0, header.started, State.RUNNING)
    step = writer.start_step(0.0, "all")
    for row in rows:
        writer.add_measurement(1.0, step, row)
    writer.finish_step(2.0, "all", {})
    writer.set_state(2.0, header.started, State.FINISHED)
    writer.close()
    seal(path, header.started)
    return path


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
@pytest.mark.parametrize("kind", RUNS)
def test_an_export_alone_gives_the_runs_values(kind, lang, irribench, tmp_path):
    path, values = recorded(tmp_path, kind), RUNS[kind][2]
    irribench("export", path, "--out", "csv", "--lang", lang)
    own = values(irribench("analyze", kind, path, "--json").json())
    again = irribench("analyze", kind, "csv/measurements.csv", "--json")
    assert again.status == 0, again.err
    assert values(again.json()) == approx(own, rel=1e-9)


@pytest.mark.parametrize("measurement", [1, 3])
def test_a_corrected_exposure_reaches_every_collector(measurement, irribench, tmp_path):
    path = recorded(tmp_path, "throw")
    irribench("amend", path, "--correct", measurement, "--set", "duration=30 min", *SIGNED)
    [found] = irribench("analyze", "throw", path, "--json").json()["pressures"]
    assert found["greatest_rate_mm_h"] == approx(20e3 / (math.pi * 70**2) / 0.5)
    assert irribench("verify", path).status == 0


def test_a_pipe_has_one_length(irribench, tmp_path):
    path = recorded(tmp_path, "head-loss")
    irribench("amend", path, "--correct", 3, "--set", "length=12 m", *SIGNED)
    with Run(path) as run:
        assert [row.get("length") for row in run.rows()] == [None, None, 12, 12, 12]


def test_a_correction_keeps_to_the_columns_words(irribench, tmp_path):
    path = recorded(tmp_path, "hydrostatic")
    ended = irribench("amend", path, "--correct", 2, "--set", "leak=none", *SIGNED)
    assert ended.status == 2 and "tight, leak" in ended.err


def test_the_density_of_a_wastewater_reaches_its_weighing_and_its_piezometers():
    header = header_of("head-loss", rig='[instruments.tap_1]\nmethod = "piezometer"')
    row = PIPE | {"mass": 1.0, "duration": 10.0, "flow": 1e-4, "tap_1": 1010.0, "tap_2": 5.0}
    changed = consequences(header, find_analysis("head-loss"), {1: row}, 1, {"density": 1111.0})[1]
    assert changed == approx({"density": 1111, "flow": 1e-4 / 1.1, "tap_1": 1111}, rel=2e-4)
    warmed = consequences(header, find_analysis("head-loss"), {1: row}, 1, {"temperature": 35.0})[1]
    assert (row | warmed)["flow"] == approx(1e-4, rel=1e-12)


def test_a_corrected_temperature_reaches_a_mercury_column():
    rig = '[instruments.differential_pressure]\nmethod = "mercury-u-tube"'
    row = {"temperature": 25.0, "differential_pressure": 12536.0}
    changed = consequences(
        header_of("head-loss", rig=rig),
        find_analysis("head-loss"),
        {1: row},
        1,
        {"temperature": 35.0},
    )
    # Mercury less water at 35 °C: 13509.1 − 994.0 kg/m³.
    assert changed[1]["differential_pressure"] == approx(12515, abs=1)


def test_a_flow_given_to_another_specimen_takes_its_place():
    rows = {1: {"specimen": "1", "length": 0.5}, 2: {"specimen": "2", "length": 9.0}}
    changed = consequences(
        header_of("lateral"), find_analysis("lateral"), rows, 1, {"specimen": "2"}
    )
    assert changed == {1: {"specimen": "2", "length": 9.0}}
