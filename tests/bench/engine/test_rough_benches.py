"""Ordinary faults of a bench, one at a time, with no [control] table. The plant is the witness."""

import math

import pytest
from pypdf import PdfReader

from bench.engine.resumption import Resumption
from bench.errors import InputError
from bench.rig.config import load_rig
from tests import rough
from tests.support import (
    L_H,
    SMALL_RIG,
    Ran,
    bench_with,
    collecting,
    plan_text,
    rig_of,
    sensing,
    simulate,
    simulation,
    when,
)

pytestmark = pytest.mark.slow

DRIPPERS = {"nominal_flow": "4 L/h", "least_volume": "50 mL"}
CURVE = {"pressures": ["20 kPa", "50 kPa", "200 kPa"], "specimens": 1}


def errors(ran):
    """Of each flow, against its specimen's law at the pressure that the row states."""
    truth = ran.plant.load.true_flows
    return [row["flow"] / truth(row["pressure"])[int(row["specimen"]) - 1] - 1 for row in ran.rows]


def assert_sound(ran, within=0.005):
    assert (ran.state, ran.reason) == ("finished", "")
    assert [said for said in ran.said("deviation") if "held for less time" not in said] == []
    assert [said for said in ran.said("gap") if "again" in said] == []
    assert max(map(abs, errors(ran))) < within


@pytest.mark.parametrize(
    "plant",
    [
        bench_with('lag = "8 s"'),
        bench_with('lag = "20 s"', inlet_pressure="noise = 350"),
        bench_with('pump_pressure = "1400 kPa"', 'ramp = "20 s"', inlet_pressure='damping = "3 s"'),
        bench_with('dead_time = "1.5 s"', 'lift = "6 m"', 'drain_time = "20 s"'),
        bench_with(inlet_pressure="noise = 800"),
        bench_with('ripple = "2 kPa"', 'ripple_period = "0.2 s"'),
        bench_with('ripple = "2 kPa"', 'ripple_period = "2.5 s"'),
    ],
    ids=["vessel", "large vessel", "oversized", "lift", "noise", "quick ripple", "slow ripple"],
)
def test_a_curve_comes_from_below_and_needs_no_repeats(tmp_path, plant):
    witness = rough.Witness()
    ran = simulate(tmp_path, plan_text("flow-pressure", plant, **CURVE), watchers=[witness])
    assert_sound(ran, 0.01)
    assert witness.overshoot < 10e3
    assert ran.results["x"] == pytest.approx(ran.plant.load._laws[0][1], abs=0.005)


def test_ripple_is_reported_as_ripple(tmp_path):
    plan = plan_text(more=bench_with('ripple = "2 kPa"'), nominal_pressure="50 kPa")
    ran = simulate(tmp_path, plan)
    assert_sound(ran)
    assert all(row["pressure_ripple"] == pytest.approx(2e3, rel=0.1) for row in ran.rows)
    assert any("± 2.0 kPa of ripple" in warning for warning in ran.results["warnings"])


def test_a_true_drift_is_caught_through_the_noise(tmp_path):
    def drift(runner):
        simulation(runner).plant.pressure *= 1.1

    plant = bench_with('lag = "8 s"', inlet_pressure="noise = 800")
    plan = plan_text(more=plant, nominal_pressure="50 kPa", specimens=1, **DRIPPERS)
    ran = simulate(tmp_path, plan, watchers=[when(collecting(1, after=35), drift)])
    assert ran.said("gap") == [
        "Position 1 is measured again: the pressure strayed more than 2 % from 50 kPa."
    ]


@pytest.mark.parametrize("flow", ["4 L/h", "60 L/h"])
@pytest.mark.parametrize(
    "plant",
    [
        bench_with('hold_up = "1.5 s"'),
        bench_with('hold_up = "6 s"'),
        bench_with('hold_up = "3 s"', scale='damping = "2.5 s"'),
        bench_with('hold_up = "3 s"', 'slug = "2 g"', scale="noise = 2e-4\nstep = 1e-3"),
    ],
    ids=["funnel", "gutter", "slow filter", "slugs on a coarse scale"],
)
def test_a_collection_starts_once_the_flow_into_the_scale_is_steady(tmp_path, plant, flow):
    ran = simulate(tmp_path, plan_text(more=plant, nominal_flow=flow, least_volume="50 mL"))
    assert_sound(ran)
    for row, error in zip(ran.rows, errors(ran), strict=True):
        assert abs(error) < 3 * row["flow_error"] / row["flow"] + 3e-4


def test_a_collector_that_fills_before_its_flow_is_steady_says_so_in_its_error(tmp_path):
    plan = plan_text(more=bench_with('hold_up = "6 s"'), nominal_flow="500 L/h", specimens=1)
    ran = simulate(tmp_path, plan)
    [row], [error] = ran.rows, errors(ran)
    assert abs(error) < 2 * row["flow_error"] / row["flow"]
    assert "did not reach the precision" in ran.said("deviation")[0]


def test_weighing_at_the_ends_waits_for_the_gutter_to_empty(tmp_path):
    plan = plan_text(more=bench_with('hold_up = "6 s"', 'hammer = "40 kPa"'), specimens=2)
    assert_sound(simulate(tmp_path, plan, SMALL_RIG + 'weighing = "ends"'), 0.003)


def test_a_blocked_specimen_under_evaporation_is_no_leak(tmp_path):
    def block(runner):
        simulation(runner).plant.load._laws[1] = (0.0, 0.5)

    plan = plan_text(more=bench_with('evaporation = "12 g"'), longest_collection="4 min")
    ran = simulate(tmp_path, plan, watchers=[when(bool, block)])
    assert ran.state == "finished" and ran.rows[1]["flow"] == 0


@pytest.mark.parametrize(
    "plant",
    [
        bench_with('sag = "6 %"'),
        bench_with('sag = "6 %"', 'lag = "8 s"'),
        bench_with('hammer = "40 kPa"'),
    ],
    ids=["sag", "sag with a vessel", "hammer"],
)
def test_what_a_valve_does_to_the_pressure_is_waited_out(tmp_path, plant):
    plan = plan_text(more=plant, specimens=12, nominal_pressure="50 kPa", nominal_flow="8 L/h")
    ran = simulate(tmp_path, plan, "sim")
    assert_sound(ran, 0.003)
    assert all(abs(row["pressure"] / 50e3 - 1) < 0.01 for row in ran.rows)


@pytest.mark.parametrize("seed", range(3))
def test_a_tenth_of_the_frames_damaged(tmp_path, seed):
    plan = plan_text(more=bench_with('damaged_frames = "10 %"'), dwell="2 min", **DRIPPERS)
    ran = simulate(tmp_path, plan, seed=seed)
    assert_sound(ran)
    assert not ran.ending.unconfirmed


def with_height(height, rig=SMALL_RIG):
    return rig.replace("address = 2\n", f'address = 2\nheight = "{height}"\n', 1)


BELOW = bench_with(inlet_pressure='height = "-0.8 m"')
FULL_SAMPLE = {"specimens": 25, "nominal_flow": "20 L/h"}


def test_a_manometers_height_is_corrected(tmp_path):
    ran = simulate(tmp_path, plan_text("flow-pressure", BELOW, **CURVE), with_height("-0.8 m"))
    assert_sound(ran, 0.001)
    assert abs(ran.results["rest_pressure_kPa"]) < 0.05
    last = ran.samples("inlet_pressure")[-1]
    assert last.raw - last.value == pytest.approx(0.8 * 997.5 * 9.80665, rel=1e-3)


@pytest.mark.parametrize(
    ("plant", "supply", "rest", "verdict"),
    [
        (BELOW, "", 7.83, "not-assessed"),
        (bench_with(inlet_pressure="offset = -8000"), "", -8, "not-assessed"),
        # The bypass and the emitters take a little of the tank's 9.78 kPa.
        (bench_with('static_head = "1 m"'), "", 9.65, "not-assessed"),
        (bench_with('static_head = "1 m"'), '[supply]\nstatic_head = "1.05 m"', 9.65, "pass"),
        (bench_with(inlet_pressure="offset = 700"), "", 0.7, "pass"),
    ],
    ids=["height", "zero", "tank", "stated tank", "within the limits"],
)
def test_a_pressure_at_rest_that_nothing_explains_withholds_the_pass(
    tmp_path, irribench, plant, supply, rest, verdict
):
    rig = rig_of("sim").file.text + supply
    ran = simulate(tmp_path, plan_text(more=plant, **FULL_SAMPLE), rig)
    assert ran.state == "finished" and ran.results["verdict"] == verdict
    assert ran.results["rest_pressure_kPa"] == pytest.approx(rest, abs=0.05)
    said = any("explained neither" in warning for warning in ran.results["warnings"])
    assert said == bool(ran.said("deviation")) == (verdict != "pass")
    irribench("export", ran.path, "--out", "csv")
    for source in (ran.path, "csv/measurements.csv"):
        assert irribench("analyze", "uniformity", source, "--json").json()["verdict"] == verdict


def test_a_line_that_has_drained_below_its_manometer_is_explained(tmp_path):
    drained = sensing("inlet_pressure", lambda pa, time: pa if pa > 8e3 else 0.0)
    ran = simulate(tmp_path, plan_text(more=BELOW), with_height("-0.8 m"), watchers=[drained])
    assert_sound(ran)


def test_pressure_left_by_an_earlier_test_is_waited_for(tmp_path):
    left = sensing("inlet_pressure", lambda pa, time: pa + 80e3 * math.exp(-time / 15))
    ran = simulate(tmp_path, watchers=[left])
    assert_sound(ran)
    assert abs(ran.results["rest_pressure_kPa"]) < 1


def test_a_resumed_run_keeps_its_reading_at_rest_and_its_heights(tmp_path):
    plan = plan_text(more=BELOW, repetitions=2)
    stop = when(lambda runner: runner.progress.done.specimens == 4, lambda r: r.session.stop())
    stopped = simulate(tmp_path, plan, watchers=[stop])
    with pytest.raises(InputError, match="other instruments or calibrations"):
        Resumption(stopped.path, rig=rig_of(with_height("-0.8 m")))
    ran = Ran(Resumption(stopped.path))
    assert len(ran.rows) == 6 and len({row["zero_error"] for row in ran.rows}) == 1


@pytest.mark.parametrize(
    ("rig", "cause"),
    [
        (SMALL_RIG.replace("address = 3", 'address = 3\nheight = "1 m"'), "only a manometer"),
        (with_height("0.8"), "the unit is missing"),
    ],
)
def test_a_height_that_makes_no_sense_is_refused(rig, cause):
    with pytest.raises(InputError, match=cause):
        rig_of(rig)


@pytest.mark.parametrize(("loss", "warned"), [(0.3, False), (4, True)])
def test_the_manifolds_loss_is_reported_and_counted(tmp_path, loss, warned):
    plan = plan_text(more=bench_with(f'manifold_loss = "{loss} %"'), **FULL_SAMPLE)
    ran = simulate(tmp_path, plan, "sim")
    assert ran.results["manifold_loss_percent"] == pytest.approx(loss, abs=0.05)
    assert any("manifold lost" in warning for warning in ran.results["warnings"]) == warned
    [group] = ran.results["groups"]
    error = group["mean_flow"] - ran.plant.load.true_mean(100e3) / L_H
    assert abs(error) < 1.1 * group["mean_flow_uncertainty"]


RAISED_TANK = bench_with('static_head = "1.1 m"')


def test_a_head_loss_zero_waits_until_no_water_flows(tmp_path):
    found = rough.head_loss(tmp_path, 0, "sim", RAISED_TANK)
    asked = found["ran"].said("answer")
    assert "Shut the outlet" in asked[1] and "Open the outlet again" in asked[2]
    assert max(map(abs, found["f errors"])) < 0.01


def test_a_head_loss_zero_is_refused_if_the_water_never_stops(tmp_path, monkeypatch):
    monkeypatch.delattr("drivers.simulated.operator.Operator._do_shut_outlet")
    ran = rough.head_loss(tmp_path, 0, "sim", RAISED_TANK)["ran"]
    assert ran.state == "failed" and "no zero can be taken" in ran.reason and not ran.rows


@pytest.mark.parametrize("seed", range(4))
def test_a_few_of_the_benchmarks_benches(tmp_path, seed):
    curve = rough.curve(tmp_path, seed, specimens=5, pressures=["50 kPa", "200 kPa"], dwell="0 s")
    assert curve["overshoot"] < 10e3 and abs(curve["x error"]) < 0.01
    assert max(map(abs, curve["flow errors"])) < 0.01
    assert max(map(abs, rough.head_loss(tmp_path, seed)["f errors"])) < 0.03


@pytest.mark.parametrize("seed", [8, 72, 99, 129, 147, 192])
def test_a_flow_is_held_on_benches_that_are_slow_or_have_a_lift(tmp_path, seed):
    assert max(map(abs, rough.head_loss(tmp_path, seed)["f errors"])) < 0.03


def test_the_seed_draws_the_rough_bench_and_its_run_ends_in_a_pdf(tmp_path, irribench):
    assert load_rig("sim:rough", 1).simulation != load_rig("sim:rough", 2).simulation
    (tmp_path / "plan.toml").write_text(plan_text(), encoding="utf-8")
    assert irribench("run", "plan.toml", "--rig", "sim:rough", "--seed", 1).status == 0
    [pdf] = (tmp_path / "runs").glob("*.pdf")
    text = " ".join(page.extract_text() for page in PdfReader(pdf).pages)
    assert "Pressure at rest" in text and "Ripple and noise" in text
