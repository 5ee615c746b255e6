import csv
import sqlite3
import tracemalloc
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from bench.engine.results import result_of
from bench.i18n import Message
from bench.store.reader import Run
from bench.store.records import EventKind, Sample
from bench.store.writer import RunWriter
from bench.tables.export import export_run

SIGNED = ("--by", "Ana", "--reason", "typo")
BRAZILIAN = {"sep": ";", "decimal": ","}


@pytest.mark.parametrize(("lang", "dialect"), [("en", {}), ("pt-BR", BRAZILIAN)])
def test_samples_come_raw_and_corrected_in_peoples_units(lang, dialect, make_run, irribench):
    assert irribench("export", make_run(), "--out", "csv", "--lang", lang).status == 0
    assert Path("csv/samples.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    samples = pd.read_csv("csv/samples.csv", **dialect)
    pressure = samples[samples["role"] == "inlet_pressure"]
    assert list(pressure["status"][:2]) == ["timeout", "ok"]
    assert list(pressure["time (s)"][:2]) == [0.5, 400]
    assert list(pressure["inlet_pressure (kPa)"].dropna()) == [100.25] * 5
    assert list(pressure["inlet_pressure_raw (kPa)"].dropna()) == [100.75] * 5
    assert samples["water_temperature (°C)"].max() == pytest.approx(23.02)


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
def test_analysing_the_export_gives_the_runs_own_result(lang, make_run, irribench):
    path = make_run(specimens=8, pressures=(100e3, 150e3), false_start=True)
    irribench("amend", path, "--exclude", 3, *SIGNED)
    irribench("amend", path, "--correct", 4, "--set", "mass=150 g", *SIGNED)
    irribench("export", path, "--out", "csv", "--lang", lang)
    with Run(path) as run:
        own = result_of(run).data["groups"]
    again = irribench("analyze", "uniformity", "csv/measurements.csv", "--json").json()["groups"]
    assert [group["n"] for group in again] == [7, 8]
    for key in ("pressure_kPa", "mean_flow", "cv_percent"):
        assert [g[key] for g in again] == pytest.approx([g[key] for g in own], rel=1e-9)


def test_originals_and_amendments_are_exported_too(make_run, irribench):
    path = make_run(false_start=True)
    with Run(path) as run:
        first_mass = run.measurements()[3].values["mass"]
    irribench("amend", path, "--exclude", 3, *SIGNED)
    irribench("amend", path, "--correct", 4, "--set", "mass=150 g", *SIGNED)
    irribench("export", path, "--out", "csv")
    originals = pd.read_csv("csv/originals.csv", index_col="record_id")
    assert dict(originals["status"]) == {1: "superseded", 3: "excluded", 4: "corrected"}
    assert originals["mass (g)"][4] == pytest.approx(1000 * first_mass)
    events = pd.read_csv("csv/events.csv")
    assert list(events["kind"]) == ["state", "state", "amendment", "amendment"]
    assert "→ 150 g. By Ana. Reason: typo" in events["text"][3]
    irribench("export", make_run("other"), "--out", "csv")
    assert not Path("csv/originals.csv").exists()


def test_text_never_becomes_a_formula(make_run, irribench):
    names = ["=1+1", "+A", "-B", "@C", " =D"]
    note = '=HYPERLINK("a";"b")\nsecond line'
    path = make_run(specimens=names, events=[(EventKind.NOTE, Message.verbatim(note))])
    irribench("export", path, "--out", "csv", "--lang", "pt-BR")

    def column(file, name):
        with Path("csv", file).open(encoding="utf-8-sig", newline="") as opened:
            return [row[name] for row in csv.DictReader(opened, delimiter=";")]

    assert column("measurements.csv", "specimen") == [f"'{name}" for name in names]
    assert f"'{note}" in column("events.csv", "text")


def test_samples_are_streamed(make_run, tmp_path):
    path = make_run(state=None)
    writer = RunWriter(path)
    for n in range(10_000):
        writer.add_sample(Sample(3000 + n / 10, "scale", n / 1e5, None, "ok"))
    writer.flush()
    writer.close()
    with Run(path) as run:
        tracemalloc.start()
        samples, *_others = export_run(run, tmp_path / "csv")
        _now, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert samples.read_bytes().count(b",scale,") == 10_000
    assert peak < samples.stat().st_size


def test_an_edited_sample_does_not_stop_the_rescue_of_the_others(make_run, irribench):
    path = make_run(specimens=1)
    with closing(sqlite3.connect(path)) as db:
        db.executescript(
            "DROP TRIGGER samples_no_update;"
            "UPDATE samples SET status = '=5.5%; \"odd\"' WHERE id = 1;"
            "UPDATE samples SET value = '100,5' WHERE id = 3;"
        )
    assert irribench("export", path, "--out", "csv", "--lang", "pt-BR").status == 0
    assert Path("csv/samples.csv").read_bytes().decode().split("\r\n")[1:] == [
        '0,5000;inlet_pressure;"\'=5.5%; ""odd""";;;;;;;',
        "1,0000;set_pressure;ok;;;;;;;100",
        "400,0000;;damaged;;;;;;;",
        "400,0000;water_temperature;ok;;;;;23,004;23,004;",
        "",
    ]


def test_a_file_of_the_user_s_is_not_taken_for_stale_originals(make_run, irribench):
    Path("originals.csv").write_text("status;lote", encoding="utf-8-sig")
    irribench("export", make_run(), "--out", ".")
    assert Path("originals.csv").exists()


def test_bad_options_are_explained(make_run, irribench):
    path = make_run()
    assert "not a folder" in irribench("export", path, "--out", path).err
    assert irribench("export", path, "--lang", "fr").status == 2
