"""What counts as an answer to the pump, and how much speed it earns."""

import math

import pytest
from pytest import approx

from tests.bench.rig.safety.scripted import FLOW
from tests.bench.rig.safety.sensors import response_of


def see(response, kpa, hertz, after=1.0, target=100.0):
    signal = response.signal
    signal.show(kpa * 1e3, max(signal.time, 0.0) + after)
    response.observe(hertz, target and target * 1e3)
    return response


def at_rest(kpa=0.0):
    return see(response_of(), kpa, 0.0)


def primed(kpa=50.0, base=0.0):
    """It answered at 25 Hz, and has been steady there for a long time."""
    return see(see(at_rest(base), kpa, 25.0), kpa, 25.0, after=60)


def test_an_untried_sensor_allows_the_priming_speed_and_owes_nothing():
    response = at_rest(30)
    assert response.ceiling(limit=500e3) == 25
    assert (response.pumping, response.proved, response.rise) == (False, 0, 0)
    assert response.rose_at == response.fell_at == -math.inf
    assert response.change_due(25.0) == 0 and not response.is_beyond_doubt


def test_nothing_counts_until_the_noise_has_been_measured():
    response = at_rest()
    response.signal.known = False
    see(response, 50, 20.0)
    response.signal.known = True
    assert not see(response, 50, 20.0).pumping


@pytest.mark.parametrize(
    ("base", "target", "noise", "least"),
    [(0, 100, 0, 5), (40, 100, 0, 3), (0, 100, 8, 8), (0, None, 0, 0.6), (0, 4, 0, 0.6)],
)
def test_the_first_rise_must_pass_the_noise_and_5_percent_of_the_way(base, target, noise, least):
    response = at_rest(base)
    response.signal.clear = noise * 1e3
    assert not see(response, base + least, 20.0, target=target).pumping
    assert see(response, base + least + 0.001, 20.0, target=target).pumping
    assert (response.proved, response.rose_at) == (20, response.signal.time)
    assert response.rise == approx(least * 1e3 + 1)


@pytest.mark.parametrize(("kpa", "target", "least"), [(20, 100, 25), (200, 100, 200 / 3)])
def test_a_slow_ripple_hides_no_more_than_a_quarter_of_the_scale(kpa, target, least):
    response = primed(kpa)
    response.signal.ripple, before = 1e9, response.rose_at
    assert see(response, kpa + 0.99 * least, 30.0, target=target).rose_at == before
    assert see(response, kpa + 1.01 * least, 30.0, target=target).rose_at > before


@pytest.mark.parametrize(("kpa", "same", "changed"), [(20, 21, 21.01), (200, 204, 204.1)])
def test_a_later_rise_is_2_percent_of_the_level_or_of_half_the_target(kpa, same, changed):
    response = primed(kpa)
    assert see(response, same, 26.0).level == kpa * 1e3
    assert see(response, changed, 26.0).level == changed * 1e3


@pytest.mark.parametrize(("kpa", "answers"), [(-49.1, False), (-48.9, True)])
def test_under_suction_a_change_is_2_percent_too(kpa, answers):
    response = see(primed(-50, base=-80), kpa, 26.0, target=None)
    assert (response.rose_at == response.signal.time) is answers


def test_a_flowmeter_with_no_target_answers_with_a_small_flow():
    response = response_of(FLOW)
    for time, flow in enumerate([0.0, 1e-6]):
        response.signal.show(flow, time)
        response.observe(25.0, None)
    assert response.pumping


def test_a_fall_is_noted_and_proves_nothing():
    response = primed(10)
    assert see(response, 9, 40.0).fell_at == -math.inf
    assert see(response, 8.9, 40.0).fell_at == response.signal.time
    assert (response.proved, response.rise) == (25, approx(8.9e3))


def test_a_rise_counts_from_the_lowest_level():
    response = see(at_rest(80), 30, 10.0)
    assert see(response, 40, 20.0).rise == 10e3


@pytest.mark.parametrize(("left", "ceiling"), [(15.1, 20), (15, 25)])
def test_pressure_that_is_dying_away_keeps_a_step_of_speed_in_hand(left, ceiling):
    response = see(at_rest(80), left, 10.0)
    assert see(response, left, 10.0, after=9.75).ceiling() == ceiling
    assert see(response, left, 10.0, after=0.25).ceiling() == 25


def test_a_fall_after_an_answer_takes_no_speed_away():
    assert see(primed(), 40, 25.0).ceiling() == approx(1.15 * 25)


def test_the_pump_may_go_15_percent_above_the_proved_speed_or_to_its_priming_speed():
    assert primed().ceiling() == approx(28.75)
    assert primed().ceiling(1.5) == 37.5
    assert see(at_rest(), 50, 10.0).ceiling() == 25


def test_a_level_back_at_its_lowest_leaves_the_ceiling_to_the_proved_speed():
    assert see(primed(), 0, 25.0).ceiling(limit=500e3) == approx(28.75)


@pytest.mark.parametrize(
    ("base", "kpa", "ceiling"), [(0, 400, 25 * 1.1), (363, 463, 25 * 1.1), (0, 490, 25)]
)
def test_the_affinity_law_may_never_take_the_reading_past_the_limit(base, kpa, ceiling):
    assert primed(kpa, base).ceiling(limit=484e3) == approx(ceiling)


def test_the_way_to_the_limit_is_counted_from_the_higher_of_two_speeds():
    assert see(primed(450), 400, 20.0).ceiling(limit=484e3) == approx(25 * 1.1)
    assert see(primed(450), 400, 26.0).ceiling(limit=484e3) == approx(26 * 1.1)


def test_a_flowmeter_is_capped_by_the_first_power():
    response = response_of(FLOW)
    for time, flow in enumerate([0.0, 1e-4]):
        response.signal.show(flow, time)
        response.observe(25.0, 2e-4)
    assert response.ceiling(limit=1.1e-4) == approx(27.5)
    assert response.change_due(27.5) == approx(5)


def test_the_first_answer_proves_no_more_than_the_priming_speed():
    assert see(at_rest(), 50, 40.0).proved == 25


@pytest.mark.parametrize("first", [10.0, 0.5])
def test_a_rise_proves_up_to_the_priming_speed_however_early_the_first_came(first):
    assert see(see(at_rest(), 50, first), 60, 25.0, after=60).proved == 25


@pytest.mark.parametrize(("after", "proved"), [(9.75, 25), (10, 15)])
def test_after_ten_seconds_it_proves_only_the_speed_of_five_seconds_before(after, proved):
    response = see(see(at_rest(), 50, 10.0), 50, 15.0, after=after - 4)
    assert see(response, 60, 25.0, after=4).proved == proved


@pytest.mark.parametrize(
    ("kpa", "noise", "fall"), [(100, 0, 2000), (10, 0, 600), (10, 1000, 6000 / 32**0.5)]
)
def test_a_long_mean_must_fall_by_2_percent_and_by_six_standard_errors(kpa, noise, fall):
    response = at_rest(kpa)
    response.signal.noise = noise
    assert response.long_mean() == approx((kpa * 1e3, fall))


@pytest.mark.parametrize(
    ("before", "kpa", "proved"), [(50, 60, 27.5), (50, 52, 25.5), (6, 8, 27.5)]
)
def test_a_rise_proves_the_speed_that_the_affinity_law_gives_for_it(before, kpa, proved):
    """A level under a tenth of the target counts as that tenth."""
    assert see(primed(before), kpa, 60.0).proved == approx(proved)


def test_a_level_that_is_lost_in_the_noise_proves_little():
    response = primed(6)
    response.signal.clear = 20e3
    assert see(response, 30, 60.0).proved == approx(25 * 1.6)


def test_no_speed_is_proved_that_the_pump_has_not_run_at_and_none_is_lost():
    assert see(primed(), 90, 26.0).proved == 26
    assert see(primed(), 90, 20.0).proved == 25


@pytest.mark.parametrize(
    ("hertz", "after", "proved"), [(26, 5, 25.5), (26, 5.25, 26), (40, 5.25, 26.5)]
)
def test_a_speed_held_for_five_seconds_is_proved_by_a_third_of_its_rise(hertz, after, proved):
    assert see(primed(), 52, hertz, after=after).proved == approx(proved)


def test_a_speed_that_has_not_changed_since_the_start_counts_as_held():
    assert see(see(at_rest(), 50, 40.0), 60, 40.0).proved == approx(32.5)


@pytest.mark.parametrize(("kpa", "beyond"), [(24, False), (24.1, True)])
def test_a_rise_of_three_clear_changes_is_beyond_doubt(kpa, beyond):
    response = at_rest()
    response.signal.clear = 8e3
    assert see(response, kpa, 25.0).is_beyond_doubt is beyond


@pytest.mark.parametrize(("hertz", "owed"), [(25, 0), (27.5, 10.5), (22.5, -9.5)])
def test_a_change_of_speed_owes_its_square(hertz, owed):
    """At 50 kPa, a clear change is 1 kPa."""
    assert primed().change_due(hertz) == approx(owed)


def test_a_level_back_at_its_lowest_still_owes_something():
    assert see(primed(), 0, 25.0).change_due(50.0) == approx(3)


def test_nothing_is_owed_before_an_answer_or_for_one_that_came_at_rest():
    assert see(at_rest(80), 30, 10.0).change_due(25.0) == 0
    assert see(at_rest(), 50, 0.0).change_due(25.0) == 0


@pytest.mark.parametrize(("noise", "head"), [(0, 0.08), (5, 0.15)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_drift_is_8_percent_of_the_head_and_three_clear_changes(noise, head, sign):
    response = primed(100)
    response.signal.clear = noise * 1e3
    see(response, 100, 25.0)
    assert not response.has_drifted(25 * math.sqrt(1 + sign * (head - 0.001)), 100e3)
    assert response.has_drifted(25 * math.sqrt(1 + sign * (head + 0.001)), 100e3)


@pytest.mark.parametrize(("kpa", "shows"), [(103, False), (103.1, True), (97, False), (96.9, True)])
def test_a_target_one_and_a_half_changes_away_could_show(kpa, shows):
    assert primed(100).could_show(kpa * 1e3) is shows


@pytest.mark.parametrize(("response_time", "kpa"), [(0, 96), (8, 92)])
def test_the_dip_of_a_test_is_deeper_on_a_slow_bench(response_time, kpa):
    assert primed(100).dipped(response_time) == approx(kpa * 1e3)
