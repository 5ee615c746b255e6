"""Hydrostatic runs, against the plant's truth."""

import pytest

from bench.engine.resumption import Resumption
from tests.protocols._shared.bursts import (
    RIGS,
    TRAPPED_FOR,
    above,
    hydrostatic,
    pause_briefly,
    quick_to_pass,
    stop,
)
from tests.support import (
    Ran,
    at,
    check_valve,
    simulate,
    simulation,
    when,
)


def test_trapped_pressure_dying_away_after_a_pause_is_no_burst(tmp_path):
    watchers = [check_valve(TRAPPED_FOR), pause_briefly(above(179e3))]
    ran = simulate(tmp_path, quick_to_pass(hydrostatic(specimens=2)), watchers=watchers)
    assert ran.said("gap") and ran.results["verdict"] == "pass"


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
