"""Burst runs, against the plant's truth."""

import pytest

from bench.engine.resumption import Resumption
from tests.protocols._shared.bursts import (
    RIGS,
    TRAPPED_FOR,
    above,
    burst,
    pause_briefly,
    peaks,
    stop,
    truths,
)
from tests.support import (
    SMALL_RIG,
    Ran,
    check_valve,
    simulate,
    simulation,
    when,
)


@pytest.mark.parametrize("rig", RIGS)
def test_the_burst_pressure_and_the_bore_are_the_plants(tmp_path, rig):
    calliper = {"diameter_uncertainty": "0.08 mm", "wall_uncertainty": "0 mm"}
    plan = burst(specimens=2, bore_pressures=["20 kPa", "80 kPa"], wall="0.3 mm", **calliper)
    ran = simulate(tmp_path, plan, RIGS[rig])
    assert (ran.state, ran.trip) == ("finished", None) and peaks(ran) == truths(ran, 1, 2)
    for bore, truth in zip(ran.results["bores"], [27.4 * 1.013, 27.4 * 1.052], strict=True):
        assert abs(bore["diameter_mm"] - truth) < min(bore["diameter_uncertainty_mm"], 0.1)
    assert not ran.plant.motor.running


@pytest.mark.parametrize("tear", [6e-5, 5e-6], ids=["torn open", "a small split"])
def test_a_failure_stops_the_pump_at_once(tmp_path, tear):
    times = []

    def note(runner):
        times.append(runner.session.clock.now())

    watchers = [
        when(lambda runner: simulation(runner).plant.load.total > 5e-4, note),
        when(lambda runner: times and not simulation(runner).plant.motor.running, note),
    ]
    ran = simulate(tmp_path, burst(f"[simulation]\ntear = {tear}"), watchers=watchers)
    assert peaks(ran) == truths(ran, 1) and times[1] - times[0] < 2  # simulated seconds


def test_the_pressure_rises_at_the_rate_asked_for(tmp_path):
    samples = simulate(tmp_path, burst()).samples("inlet_pressure")
    low, high = (next(s.time for s in samples if (s.value or 0) > p) for p in (40e3, 140e3))
    assert 100 / (high - low) == pytest.approx(2, rel=0.05)


def test_one_stray_reading_is_neither_the_peak_nor_a_burst(tmp_path):
    def spike(runner):
        probe = simulation(runner).plant.probes["inlet_pressure"]
        sense, strays = probe.sense, [280e3]
        probe.sense = lambda: strays.pop() if strays else sense()

    ran = simulate(tmp_path, burst(), watchers=[when(above(100e3), spike)])
    assert max(s.value or 0 for s in ran.samples("inlet_pressure")) == pytest.approx(280e3)
    assert peaks(ran) == truths(ran, 1)


@pytest.mark.parametrize("rig", RIGS)
def test_a_pause_is_no_burst(tmp_path, rig):
    ran = simulate(tmp_path, burst(), RIGS[rig], watchers=[pause_briefly(above(120e3))])
    assert "Paused" in ran.said("gap")[0] and peaks(ran) == truths(ran, 1)


def test_nobody_is_called_to_a_specimen_that_is_still_under_pressure(tmp_path):
    seen = []

    def mounting_the_second(runner):
        question = runner.session.question
        return question and question.prompt.details.get("specimen") == 2

    note = when(mounting_the_second, lambda runner: seen.append(simulation(runner).plant.pressure))
    simulate(
        tmp_path, burst(specimens=2, up_to="100 kPa"), watchers=[check_valve(TRAPPED_FOR), note]
    )
    assert seen[0] < 10e3


def test_what_did_not_burst_stays_out_of_the_mean(tmp_path):
    plant = '[simulation]\nslips = [1]\nburst_pressure = "150 kPa"'
    ran = simulate(
        tmp_path, burst(plant, specimens=2, up_to="100 kPa", declared_burst_pressure="90 kPa")
    )
    found = ran.results
    assert [(s["failure"], s["held_pressure_kPa"]) for s in found["specimens"]] == [
        ("not-specimen", None),
        (None, 100),
    ]
    assert (found["mean_burst_pressure_kPa"], found["verdict"]) == (None, "not-assessed")
    assert "Too few valid specimens: 1 of the 2" in found["warnings"][0]


def test_a_pump_too_weak_fails_the_run_instead_of_passing_the_specimen(tmp_path):
    rig = SMALL_RIG + '[control]\nsettling_limit = "20 s"'
    ran = simulate(tmp_path, burst('[simulation.bench]\npump_pressure = "120 kPa"'), rig)
    assert (ran.state, ran.rows) == ("failed", []) and "full speed" in ran.reason


@pytest.mark.parametrize("moment", ["on the ramp", "after the burst"])
def test_a_burst_run_resumes_and_keeps_each_peak(tmp_path, moment):
    def asking(runner):
        return runner.session.question and runner.session.question.prompt.kind == "choice"

    watcher = when(above(100e3) if moment == "on the ramp" else asking, stop)
    stopped = simulate(tmp_path, burst(specimens=2), watchers=[watcher])
    assert (stopped.state, len(stopped.rows)) == ("aborted", moment != "on the ramp")
    ran = Ran(Resumption(stopped.path))
    assert peaks(ran) == truths(ran, 1, 2) and ran.rows[: len(stopped.rows)] == stopped.rows
    assert [s["failure"] for s in ran.results["specimens"]] == ["wall", "wall"]
