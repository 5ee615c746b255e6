"""Faults that come together, and instruments with habits of their own. The plant is the witness."""

import math
import random

import pytest

from tests.bench.engine.test_rough_benches import DRIPPERS, assert_sound
from tests.support import (
    SMALL_RIG,
    at,
    bench_with,
    check_valve,
    plan_text,
    sensing,
    simulate,
)

pytestmark = pytest.mark.slow

LOW_CURVE = {"pressures": ["20 kPa", "30 kPa"], "specimens": 2, **DRIPPERS, "dwell": "30 s"}
BURST = {
    "specimens": 1, "up_to": "300 kPa", "greatest_pressure": "80 kPa", "rate": "120 kPa/min",
    "nominal_flow": None, "dwell": None, "least_volume": None,
}  # fmt: skip
RIPPLE = ('ripple = "2 kPa"', 'ripple_period = "1.67 s"')


def test_the_test_of_the_sensor_does_not_trip_a_bench_that_sags_and_ripples(tmp_path):
    plant = bench_with('sag = "6 %"', 'dead_time = "1 s"', *RIPPLE)
    ran = simulate(tmp_path, plan_text("flow-pressure", plant, **LOW_CURVE), seed=1)
    assert_sound(ran, 0.01)
    going = ran.samples("pump")
    speeds = [s.value for s in going if s.value and 100 < s.time < going[-1].time - 10]
    # At 20 kPa the pump takes its least speed of the run; a fifth less is a third of the pressure.
    assert min(speeds) > 0.8 * sorted(speeds)[len(speeds) // 4]


def test_a_transmitter_that_measures_once_a_second_needs_no_repeats(tmp_path):
    def held(true, time):
        return true + random.Random(math.floor(time)).gauss(0, 350)

    quiet = bench_with(inlet_pressure="noise = 0")
    plan = plan_text("flow-pressure", quiet, **LOW_CURVE)
    watchers = [sensing("inlet_pressure", lambda true, time: held(round(true, -2), time))]
    assert_sound(simulate(tmp_path, plan, watchers=watchers), 0.01)


def test_a_stray_reading_moves_neither_the_pump_nor_the_mean(tmp_path):
    chance = random.Random(3)
    spikes = sensing("inlet_pressure", lambda true, time: true + 300e3 * (chance.random() < 0.004))
    ran = simulate(tmp_path, plan_text(**DRIPPERS), watchers=[spikes])
    assert_sound(ran, 0.002)
    assert max(sample.value for sample in ran.samples("inlet_pressure")) > 350e3


def test_a_manometer_that_shows_nothing_below_zero_is_not_blamed_but_proves_no_zero(tmp_path):
    plan = plan_text(
        more=bench_with(inlet_pressure="noise = 3000\noffset = -500"), nominal_pressure="50 kPa"
    )
    ran = simulate(
        tmp_path, plan, watchers=[sensing("inlet_pressure", lambda p, time: max(p, 0.0))]
    )
    assert not any("off at rest" in said for said in ran.said("deviation"))
    assert any("read exactly zero" in warning for warning in ran.results["warnings"])


@pytest.mark.parametrize(("sag", "warned"), [("6 %", True), ("0 %", False)])
def test_a_valve_that_swings_the_pressure_puts_the_hysteresis_in_doubt(tmp_path, sag, warned):
    regulated = {"regulated": True, "least_pressure": "50 kPa", "greatest_pressure": "200 kPa"}
    plant = bench_with(f'sag = "{sag}"')
    plan = plan_text(
        "flow-pressure", plant, pressures=["100 kPa", "200 kPa"], specimens=1, **regulated
    )
    warnings = simulate(tmp_path, plan).results["warnings"]
    assert any("hysteresis may be too small" in warning for warning in warnings) is warned


def test_a_burst_test_starts_from_what_the_drives_least_frequency_gives(tmp_path):
    rig = SMALL_RIG + '[control]\nleast_frequency = "15 Hz"\n'
    ran = simulate(tmp_path, plan_text("burst", **BURST), rig)
    assert (ran.state, ran.said("deviation")) == ("finished", [])
    assert ran.rows[0]["burst_pressure"] == pytest.approx(
        ran.plant.load.true_burst_pressure(1), 0.01
    )


def test_a_damped_manometer_says_how_much_of_a_burst_pressure_it_may_have_missed(tmp_path):
    plant = bench_with(inlet_pressure='damping = "3 s"')
    ran = simulate(tmp_path, plan_text("burst", plant, **BURST))
    [said] = ran.said("deviation")
    missed = ran.plant.load.true_burst_pressure(1) - ran.rows[0]["burst_pressure"]
    assert 3 < missed / 1e3 <= float(said.partition("up to ")[2].split()[0])


def test_a_raised_tank_that_is_stated_does_not_keep_the_bench_from_being_opened(tmp_path):
    rig = SMALL_RIG + '[supply]\nstatic_head = "2 m"\n'
    plan = plan_text("burst", bench_with('static_head = "2 m"'), **BURST)
    ran = simulate(tmp_path, plan, rig, watchers=[at(900, lambda runner: runner.session.stop())])
    assert ran.state == "finished"


def test_the_wait_for_trapped_pressure_to_fall_is_no_failure_to_settle(tmp_path):
    hold = {
        "greatest_pressure": "150 kPa",
        "duration": "1 min",
        "recovery": "10 s",
        "rate": "240 kPa/min",
    }
    plan = plan_text("hydrostatic", specimens=1, **hold)
    assert simulate(tmp_path, plan, watchers=[check_valve(420)]).state == "finished"
