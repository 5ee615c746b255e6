"""The protocols burst and hydrostatic, and the ramp that they share."""

from dataclasses import replace

import pytest

from bench.engine.resumption import Resumption
from bench.engine.runner import Runner
from bench.errors import InputError
from tests.support import (
    SMALL_RIG,
    Ran,
    at,
    check_valve,
    plan_of,
    plan_text,
    rig_of,
    simulate,
    simulation,
    when,
)

HAND_PUMP = SMALL_RIG.replace('driver = "weg-cfw500"\nline = "rs485"', 'driver = "manual"')
DIAL = SMALL_RIG.replace('"keller-series30"\nline = "rs485"\naddress = 2', '"manual"')
RIGS = {"driven": SMALL_RIG, "hand pump": HAND_PUMP, "all by hand": "sim:manual"}
TRAPPED_FOR = 33


def burst(more="", **changes):
    usual = {
        "specimens": 1,
        "up_to": "300 kPa",
        "greatest_pressure": "80 kPa",
        "rate": "120 kPa/min",
    }
    unused = dict.fromkeys(["nominal_flow", "dwell", "least_volume"])
    return plan_text("burst", more, **unused | usual | changes)


def hydrostatic(more="", **changes):
    usual = {
        "greatest_pressure": "150 kPa",
        "duration": "1 min",
        "recovery": "10 s",
        "specimens": 1,
    }
    return plan_text("hydrostatic", more, **usual | {"rate": "240 kPa/min"} | changes)


def quick_to_pass(text):
    """The plan under limits that two specimens and a hold of a minute meet."""
    plan = plan_of(text)
    shorter = {
        "sample": plan.limits.sample.model_copy(update={"specimens": 2}),
        "hydrostatic": plan.limits.hydrostatic.model_copy(update={"duration": 60.0}),
    }
    return replace(plan, limits=plan.limits.model_copy(update=shorter))


def peaks(ran):
    return [specimen["burst_pressure_kPa"] for specimen in ran.results["specimens"]]


def truths(ran, *specimens):
    return pytest.approx([ran.plant.load.true_burst_pressure(n) / 1e3 for n in specimens], rel=0.01)


def above(pressure):
    return lambda runner: simulation(runner).plant.pressure > pressure


def stop(runner):
    runner.session.stop()


def pause_briefly(condition):
    def pause(runner):
        runner.session.pause()
        runner.session.proceed()

    return when(condition, pause)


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


def test_trapped_pressure_dying_away_after_a_pause_is_no_burst(tmp_path):
    watchers = [check_valve(TRAPPED_FOR), pause_briefly(above(179e3))]
    ran = simulate(tmp_path, quick_to_pass(hydrostatic(specimens=2)), watchers=watchers)
    assert ran.said("gap") and ran.results["verdict"] == "pass"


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
    assert (found["mean_burst_pressure_kPa"], found["verdict"]) == (None, "pass")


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


@pytest.mark.parametrize("rig", RIGS)
def test_the_hold_lasts_and_the_change_is_the_plants(tmp_path, rig):
    plan = hydrostatic('[simulation]\ncreep = "-60 %"', reusable=True, duration="2 min")
    ran = simulate(tmp_path, plan, RIGS[rig])
    found, truth = ran.results, 100 * ran.plant.load.true_change()
    assert ran.plant.load.stressed_for > 120 and found["held_pressure_kPa"] == pytest.approx(
        270, 0.02
    )
    assert found["greatest_change_percent"] == pytest.approx(truth, abs=1.5) and truth < -12
    assert [verdict["outcome"] for verdict in found["verdicts"]] == ["not-assessed", "fail"]
    assert found["leak"] is False
    assert "The hold was shorter than the 60 min" in found["warnings"][0]


def test_pressing_enter_does_not_shorten_a_hold_by_hand(tmp_path):
    def impatient(runner):
        def watch(seconds):
            yield 1.0

        simulation(runner).operator._do_watch = watch

    ran = simulate(
        tmp_path, hydrostatic(duration="3 min"), "sim:manual", watchers=[at(1, impatient)]
    )
    assert ran.state == "finished" and ran.plant.load.stressed_for > 180


def test_regulated_emitters_are_measured_after_a_rise_both_times(tmp_path):
    plan = hydrostatic(
        '[simulation]\ncreep = "0 %"', regulated=True, least_pressure="50 kPa", specimens=2
    )
    found = simulate(tmp_path, quick_to_pass(plan)).results
    assert found["verdict"] == "pass" and abs(found["greatest_change_percent"]) < 0.5


@pytest.mark.parametrize("rig", RIGS)
def test_a_burst_during_the_hold_is_a_finished_test_that_fails(tmp_path, rig):
    ran = simulate(tmp_path, hydrostatic('[simulation]\nbursts_after = "40 s"'), RIGS[rig])
    assert (ran.state, ran.results["verdict"]) == ("finished", "fail")
    assert ran.results["burst_pressure_kPa"] == pytest.approx(180, rel=0.02)
    assert "after" not in [row["stage"] for row in ran.rows]


def test_a_hold_cut_short_is_repeated_whole_and_a_leak_fails(tmp_path):
    watcher = when(lambda runner: simulation(runner).plant.load.stressed_for > 50, stop)
    plan = quick_to_pass(hydrostatic("[simulation]\nleaks = true", specimens=2))
    stopped = simulate(tmp_path, plan, watchers=[watcher])
    assert stopped.results["verdict"] == "not-assessed"
    ran = Ran(Resumption(stopped.path))
    assert [row["stage"] for row in ran.rows] == ["before", "before", "hold", "after", "after"]
    assert ran.plant.load.stressed_for > 60
    assert [verdict["outcome"] for verdict in ran.results["verdicts"]] == ["fail", "pass"]


@pytest.mark.parametrize(
    ("plan", "rig", "said"),
    [
        (burst(bore_pressures=["100 kPa"], wall="1 mm"), SMALL_RIG, "nobody may handle"),
        (burst(bore_pressures=["50 kPa"]), SMALL_RIG, "wall: bore_pressures needs"),
        (burst(up_to="60 kPa"), SMALL_RIG, "must be above the working"),
        (burst(up_to="600 kPa"), SMALL_RIG, "would reach 600 kPa"),
        (burst(), DIAL, "must stop the pump at once"),
        (hydrostatic(), DIAL, "must stop the pump at once"),
        (hydrostatic(greatest_pressure=None), SMALL_RIG, "greatest_pressure: this key"),
        (hydrostatic(greatest_pressure="50 kPa"), SMALL_RIG, "must be below the pressure"),
        (hydrostatic(greatest_pressure="300 kPa", reusable=True), SMALL_RIG, "would reach 540"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_wrong_plan_or_rig_is_refused_before_anything_moves(tmp_path, plan, rig, said):
    with pytest.raises(InputError, match=said):
        Runner(plan_of(plan), rig_of(rig), tmp_path)
