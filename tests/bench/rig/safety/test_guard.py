"""The speed that has been shown safe, and the trips for a sensor that does not answer."""

import math

import pytest
from pytest import approx

from bench.rig.safety.guard import Guard, harmless_speed
from tests.bench.rig.safety.scripted import FLOW, INLET, START, STEP, config_of
from tests.bench.rig.safety.sensors import demand_of, response_of

STRONG_PUMP = 'supply.shut_off_pressure = "2000 kPa"'
"""It reaches the limit of 500 kPa at 30 Hz."""
STRONGER_PUMP = 'supply.shut_off_pressure = "4500 kPa"'
"""At 20 Hz."""
L_S = 1e-3


class Guarded:
    """From a start, with every sensor at zero unless `levels` says otherwise."""

    def __init__(self, *settings, sensors=(INLET,), levels=(), limit="500 kPa", **demand):
        config, self.now = config_of(*settings, limit=limit), START
        self.responses = {role: response_of(role) for role in sensors}
        self.guard = Guard(config, config.control, self.responses, self.now)
        self.levels = dict.fromkeys(sensors, 0.0) | dict(levels)
        self.demand, self.trip = demand_of(**demand), None
        self._observe(0.0)

    @property
    def signal(self):
        return self.responses[INLET].signal

    def _observe(self, hertz):
        for role, response in self.responses.items():
            response.signal.show(self.levels[role], self.now)
            response.observe(hertz, self.demand.target * (role == self.demand.role))

    def run(self, seconds, hertz=None, kpa=None, flow=None, **demand):
        """As far as the first trip."""
        hertz = self.demand.frequency if hertz is None else hertz
        self.demand = self.demand._replace(frequency=hertz, **demand)
        if kpa is not None:
            self.levels[INLET] = kpa * 1e3
        if flow is not None:
            self.levels[FLOW] = flow * L_S
        end = self.now + seconds
        while self.now < end and not self.trip:
            self.now += STEP
            self._observe(hertz)
            self.trip = self.guard.check(self.now, self.demand, hertz)
        return self

    def trips_after(self, **changes):
        """Seconds, or None if it does not within 70."""
        began = self.now
        return self.now - began if self.run(70, **changes).trip else None

    @property
    def said(self):
        return f"{self.trip.key}: {self.trip.message}"


def answered(*settings, kpa=100, hertz=25.0, **options):
    """The manometer has answered this speed, and allows 15 % more."""
    bench = (
        Guarded(*settings, **options).run(STEP, min(hertz, 25.0), kpa * 0.5).run(STEP, hertz, kpa)
    )
    bench.responses[INLET].proved = hertz
    return bench


def metered(*settings, kpa=100, flow=0.3):
    """Under flow control, at 25 Hz."""
    bench = Guarded(*settings, sensors=(INLET, FLOW), role=FLOW, target=0.3 * L_S)
    return bench.run(STEP, 25.0, kpa, flow)


# Speed


@pytest.mark.parametrize(
    ("settings", "limit", "hertz"),
    [
        ((STRONG_PUMP,), "500 kPa", 30),
        ((STRONG_PUMP, 'supply.rated_frequency = "50 Hz"'), "500 kPa", 25),
        ((STRONG_PUMP, 'supply.static_head = "18.4 m"'), "500 kPa", 24),
        ((STRONG_PUMP, 'supply.static_head = "60 m"'), "500 kPa", 0),
        ((STRONG_PUMP,), None, math.inf),
        ((), "500 kPa", math.inf),
    ],
)
def test_the_harmless_speed_scales_the_shut_off_pressure_to_the_limit(settings, limit, hertz):
    assert harmless_speed(config_of(*settings, limit=limit)) == approx(hertz, rel=0.002)


def test_the_cap_lifts_for_good_once_the_manometer_has_shown_a_tenth_of_the_limit():
    bench = Guarded(STRONGER_PUMP)
    assert bench.guard.cap == bench.guard.ceiling(INLET) == approx(20)
    assert bench.run(1, 19.0, 48).guard.cap == approx(20)
    assert bench.run(1, 19.0, 50).guard.cap == math.inf
    assert bench.run(1, 10.0, 10).guard.cap == math.inf


def test_with_no_manometer_to_lift_it_there_is_no_cap():
    assert Guarded(STRONGER_PUMP, sensors=(FLOW,)).guard.cap == math.inf


def test_with_no_limit_the_ceiling_is_the_headroom_alone():
    assert answered(limit=None).guard.ceiling(INLET) == approx(28.75)


def test_an_idle_flowmeter_has_no_say_under_pressure_control():
    bench = answered(sensors=(INLET, FLOW))
    assert bench.guard.ceiling(INLET) == approx(28.75)
    assert bench.trips_after() is None


def test_under_flow_control_both_sensors_limit_the_speed():
    assert metered(kpa=0).guard.ceiling(FLOW) == 25
    assert metered(flow=0).guard.ceiling(FLOW) == 25
    bench = metered()
    assert bench.guard.ceiling(FLOW) == approx(28.75)
    bench.responses[FLOW].proved = 60.0
    assert bench.guard.ceiling(FLOW) == 37.5


@pytest.mark.parametrize("role", [INLET, FLOW])
def test_a_pressure_near_the_limit_leaves_little_headroom(role):
    assert metered(kpa=500 / 1.21).guard.ceiling(role) == approx(27.5)


def test_a_lower_set_point_gives_up_the_speed_proved_at_a_higher_one():
    bench = answered(hertz=50.0)
    bench.guard.settled_at(INLET, 30.0)
    bench.guard.settled_at(INLET, 40.0)
    assert bench.guard.ceiling(INLET) == approx(34.5)


# No answer at all


@pytest.mark.parametrize(
    ("settings", "hertz", "seconds"),
    [
        ((), 25.0, 30.25),
        ((), 24.9, None),
        ((STRONGER_PUMP,), 20.0, 30.25),
        (('interlocks.dry_running = "10 s"',), 40.0, 10.25),
    ],
)
def test_a_fixed_speed_that_should_prime_the_pump_must_show(settings, hertz, seconds):
    assert Guarded(*settings, role=None).trips_after(hertz=hertz) == seconds


def test_the_count_at_a_fixed_speed_starts_with_the_priming_speed():
    assert Guarded(role=None).run(50, 10.0).trips_after(hertz=25.0) == 30.25


def test_at_a_fixed_speed_one_sensor_that_answers_is_enough():
    assert Guarded(role=None, sensors=(INLET, FLOW)).trips_after(flow=0.3) is None


def test_before_the_first_command_nothing_is_expected():
    guard = Guarded(role=None).guard
    assert guard.check(START + 60, demand_of(role=None, frequency=None), 0.0) is None


def test_a_set_point_that_never_gets_a_command_is_dry_in_the_end():
    guard = Guarded().guard
    assert guard.check(START + 60, demand_of(frequency=None), 0.0).key == "dry-running"


def test_with_no_sensor_nothing_is_expected():
    assert Guarded(sensors=()).trips_after() is None


@pytest.mark.parametrize(("hertz", "seconds"), [(24.9, 30.25), (24.85, 54.0)])
def test_the_count_starts_at_the_priming_speed_or_when_the_search_is_over(hertz, seconds):
    bench = Guarded()
    assert bench.trips_after(hertz=hertz) == seconds
    assert bench.said.startswith("dry-running: The pump ran at up to 25 Hz with no effect")
    assert "raise priming_frequency" in bench.said


@pytest.mark.parametrize(
    ("hertz", "seconds", "remedy"),
    [(19.9, 30.25, "shut_off_pressure"), (19.85, 54.0, "priming_frequency")],
)
def test_a_dry_pump_at_its_cap_names_the_cap(hertz, seconds, remedy):
    bench = Guarded(STRONGER_PUMP)
    assert bench.trips_after(hertz=hertz) == seconds
    assert remedy in bench.said


@pytest.mark.parametrize(("hertz", "seconds"), [(25.0, 30.25), (10.0, 54.0)])
def test_the_count_waits_for_pressure_that_is_dying_away(hertz, seconds):
    bench = Guarded(levels={INLET: 90e3}).run(20, hertz).run(STEP, kpa=60)
    assert bench.trips_after() == seconds


def test_a_new_start_begins_the_count_again():
    bench = Guarded().run(40, 10.0)
    bench.guard.start(bench.now)
    assert bench.trips_after() == 54


@pytest.mark.parametrize(("kpa", "flow", "label"), [(0, 0.3, "Inlet pressure"), (100, 0, "Flow")])
def test_a_sensor_that_shows_nothing_beside_one_that_does_is_named(kpa, flow, label):
    bench = metered(kpa=kpa, flow=flow)
    assert bench.trips_after() == 30
    assert bench.said.startswith(f"dry-running: {label} shows nothing")


# An answer that stops


def test_a_steady_set_point_is_held_for_ever():
    assert answered().trips_after() is None


@pytest.mark.parametrize(("hertz", "seconds"), [(28.7, 30.25), (28.6, None)])
def test_a_pump_at_its_ceiling_must_get_an_answer_even_at_the_set_point(hertz, seconds):
    assert answered().trips_after(hertz=hertz) == seconds


def test_every_rise_begins_the_count_again():
    bench = answered(target=400e3).run(25, 35.0).run(STEP, kpa=105)
    assert bench.trips_after() == 30.25
    assert "Inlet pressure has stopped following the pump, which is at 35 Hz" in bench.said
    assert bench.trip.key == "dry-running" and "over 30 s" in bench.said


@pytest.mark.parametrize(
    ("target", "head", "trips"),
    [
        (150, 1.031, True),
        (150, 1.029, False),
        (103.1, 1.1, True),
        (102.9, 1.1, False),
        (80, 0.969, True),
        (80, 0.971, False),
        (96.9, 0.9, True),
        (97.1, 0.9, False),
    ],
)
def test_off_the_set_point_3_percent_of_head_must_show(target, head, trips):
    bench = answered().run(STEP, target=target * 1e3)
    assert bench.trips_after(hertz=25 * math.sqrt(head)) == (30.25 if trips else None)


@pytest.mark.parametrize(("target", "trips"), [(102.1, True), (102, False)])
def test_below_the_ceiling_a_set_point_within_2_percent_is_reached(target, trips):
    bench = answered(hertz=60.0).run(STEP, target=target * 1e3)
    assert bool(bench.trips_after()) is trips
    assert bench.signal.tolerance == approx(0.02 * target * 1e3)


def test_a_ceiling_that_the_limit_sets_trips_a_pump_that_stays_below_its_target():
    bench = answered(kpa=400).run(STEP, target=410e3)
    assert bench.trips_after(hertz=27.9) == 30.25


@pytest.mark.parametrize(("hertz", "trips"), [(59.9, True), (59.85, False)])
def test_a_set_point_above_the_full_speed_is_out_of_reach(hertz, trips):
    bench = answered(hertz=hertz, target=200e3)
    assert bench.trips_after() == (30.25 if trips else None)
    assert not trips or bench.said.startswith("unreachable: The pump is at full speed")


@pytest.mark.parametrize(
    ("hertz", "head", "key"),
    [(59.9, 1.099, "unreachable"), (59.9, 1.101, "dry-running"), (59.85, 1.05, "dry-running")],
)
def test_full_speed_is_blamed_only_if_the_reading_followed_most_of_the_way(hertz, head, key):
    bench = answered(hertz=hertz / math.sqrt(head), target=200e3)
    assert bench.run(31, hertz).trip.key == key


@pytest.mark.parametrize(("hertz", "words"), [(19.9, "shut_off_pressure"), (19.85, "following")])
def test_a_rise_too_small_to_lift_the_cap_names_the_cap(hertz, words):
    bench = answered(STRONGER_PUMP, kpa=40, hertz=18.0)
    assert words in bench.run(31, hertz).said


@pytest.mark.parametrize(
    ("hertz", "target", "sealed", "trips"),
    [
        (3.1, 98, False, True),
        (3.15, 98, False, False),
        (3.1, 98.1, False, False),
        (3.1, 50, True, False),
    ],
)
def test_a_set_point_below_the_least_speed_is_out_of_reach(hertz, target, sealed, trips):
    bench = answered(hertz=hertz, sealed=sealed, target=target * 1e3)
    assert bench.trips_after() == (30.25 if trips else None)
    assert not trips or bench.said.startswith("unreachable: Inlet pressure stays above")
    assert not trips or "slowed to 3 Hz" in bench.said


@pytest.mark.parametrize("role", [INLET, None])
def test_a_command_of_zero_is_not_taken_for_a_speed(role):
    bench = Guarded('control = {least_frequency = "0 Hz", priming_frequency = "1 Hz"}', role=role)
    assert bench.trips_after(hertz=0.0) == (54 if role else None)
    assert not role or "at up to 0 Hz" in bench.said


def test_a_pressure_that_stays_up_with_the_pump_at_rest_is_out_of_reach():
    bench = answered('control.least_frequency = "0 Hz"', hertz=0.0, target=50e3)
    assert bench.trips_after() == 30.25
    assert bench.trip.key == "unreachable"


def test_a_pressure_that_is_still_falling_is_given_time():
    bench = answered(hertz=3.0, target=20e3).run(25).run(STEP, kpa=90)
    assert bench.trips_after() == 30.25


@pytest.mark.parametrize(("kpa", "words"), [(102, "following"), (102.1, "stays above")])
def test_only_a_reading_above_the_band_is_said_to_stay_above(kpa, words):
    bench = answered(kpa=kpa, sealed=True)
    assert words in bench.run(31, 28.75).said


@pytest.mark.parametrize(
    ("head", "trips"), [(1.061, True), (1.059, False), (0.939, True), (0.941, False)]
)
def test_under_flow_control_the_manometer_must_still_follow(head, trips):
    bench = metered()
    seconds = bench.trips_after(hertz=25 * math.sqrt(head), response_time=1.0)
    assert seconds == (30.25 if trips else None)
    assert not trips or "Inlet pressure has stopped following" in bench.said


@pytest.mark.parametrize(
    ("response_time", "hertz", "trips"),
    [(5.0, 22.0, True), (5.25, 22.0, False), (None, 22.0, False), (5.25, 27.0, True)],
)
def test_a_slow_bench_under_flow_control_may_lag_a_speed_already_proved(
    response_time, hertz, trips
):
    assert bool(metered().trips_after(hertz=hertz, response_time=response_time)) is trips


def test_a_slow_bench_may_come_to_rest_at_the_very_speed_that_it_proved():
    bench = metered().run(STEP, 20.0, kpa=90)
    assert bench.trips_after(hertz=25.0, response_time=10.0) is None


def test_under_pressure_control_a_slow_bench_must_still_answer_a_slower_pump():
    assert answered().trips_after(hertz=20.0, target=50e3, response_time=10.0) == 30.25


def test_under_flow_control_a_fall_at_the_ceiling_counts_once_the_pump_has_slowed():
    bench = metered()
    bench.responses[FLOW].proved = 60.0
    assert bench.run(25, 37.5).run(STEP, kpa=90).trips_after(hertz=30.0) == 30.5


def test_under_flow_control_a_falling_pressure_is_an_answer_except_at_the_ceiling():
    bench = metered().run(25, 20.0, response_time=1.0).run(STEP, kpa=90).run(STEP, 15.0)
    assert bench.trips_after() == 30
    bench = metered(kpa=495).run(25, 25.1)
    assert bench.trips_after(kpa=484, hertz=25.5) is None
    assert bench.trips_after(hertz=25.9) == 30.25


@pytest.mark.parametrize(
    ("repeats", "was_lively", "kpa", "key"),
    [
        (40, False, 50, "sensor-frozen"),
        (39, True, 50, "dry-running"),
        (40, True, 0, "sensor-frozen"),
        (40, False, 0, "dry-running"),
    ],
)
def test_a_sensor_that_once_moved_and_now_repeats_is_called_frozen(repeats, was_lively, kpa, key):
    bench = Guarded().run(STEP, 25.0, kpa)
    bench.signal.repeats, bench.signal.was_lively = repeats, was_lively
    assert bench.run(31, 28.75).trip.key == key


@pytest.mark.parametrize(
    ("hertz", "head", "key"),
    [
        (59.9, 1.059, "unreachable"),
        (59.9, 1.061, "sensor-frozen"),
        (59.85, 1.05, "sensor-frozen"),
    ],
)
def test_a_coarse_sensor_rightly_repeats_at_full_speed(hertz, head, key):
    bench = answered(hertz=hertz / math.sqrt(head), target=200e3)
    bench.signal.repeats = 40
    assert bench.run(31, hertz).trip.key == key


# A dead reading at the set-point


def doubted():
    """The speed has drifted from 25 to 26 Hz, which is 8.2 % of head."""
    return answered(response_time=4.0).run(STEP, 26.0)


def test_a_drift_of_8_percent_slows_the_pump_ever_more():
    assert not answered(response_time=4.0).run(1, 25.95).guard.in_doubt
    bench = doubted()
    assert bench.guard.in_doubt
    assert bench.guard.aim(100e3, bench.now) == approx(94e3)
    assert bench.guard.aim(100e3, bench.now + 10) == approx(93e3)
    assert bench.guard.doubted_for(bench.now + 10) == 10


@pytest.mark.parametrize(
    "demand", [{"response_time": None}, {"sealed": True}, {"target": 104e3}], ids=str
)
def test_no_test_is_made_untuned_or_sealed_or_on_the_way(demand):
    assert not answered(response_time=4.0).run(1, 27.0, **demand).guard.in_doubt


def test_a_flowmeter_is_not_tested_for_a_drift():
    assert not metered().run(1, 28.0, response_time=1.0).guard.in_doubt


def test_a_fall_ends_the_doubt_and_proves_the_speed():
    bench = doubted().run(1, 24.0, 98.5)
    assert bench.guard.in_doubt
    guard = bench.run(STEP, kpa=97).guard
    assert not guard.in_doubt
    assert (guard.aim(100e3, bench.now), guard.doubted_for(bench.now)) == (100e3, 0)
    assert guard.ceiling(INLET) == approx(1.15 * 26)


@pytest.mark.parametrize(("response_time", "seconds"), [(4.0, 32.25), (None, 30.25)])
def test_a_doubt_that_no_fall_ends_trips(response_time, seconds):
    assert doubted().trips_after(hertz=24.0, response_time=response_time) == seconds


def test_a_new_set_point_ends_the_doubt():
    guard = doubted().guard
    guard.retarget()
    assert not guard.in_doubt


def repeating(repeats=61, step=750.0):
    bench = answered(response_time=1.0)
    bench.guard.settled_at(INLET, 25.0)
    bench.signal.repeats, bench.signal.step = repeats, step
    return bench.run(STEP)


@pytest.mark.parametrize(("repeats", "step"), [(60, 750.0), (61, 751.0)])
def test_a_coarse_manometer_or_a_short_stillness_is_not_tested(repeats, step):
    assert not repeating(repeats, step).guard.in_doubt


def test_a_fine_manometer_that_is_still_for_15_s_need_only_stir():
    bench = repeating()
    assert bench.run(1).guard.aim(100e3, bench.now - 1) == 98.5e3
    bench.signal.repeats = 0
    assert not bench.run(STEP).guard.in_doubt
    assert bench.guard.ceiling(INLET) == approx(28.75)
    assert not verified(bench.run(20), 25.0)
    assert verified(bench, 25.3)


def test_a_fine_manometer_that_does_not_stir_is_frozen():
    bench = repeating()
    assert bench.trips_after() == 30.75
    assert bench.said.startswith("sensor-frozen: Inlet pressure is frozen")


def verified(bench, hertz):
    bench.guard.verify(INLET, bench.now, hertz, 4.0)
    return bench.guard.in_doubt


def settled(seconds=15):
    bench = answered().run(seconds)
    bench.guard.settled_at(INLET, 25.0)
    return bench


@pytest.mark.parametrize(
    ("hertz", "tested"), [(25.26, True), (25.24, False), (24.74, True), (24.76, False)]
)
def test_after_a_measurement_2_percent_of_head_calls_for_a_test(hertz, tested):
    assert verified(settled(), hertz) is tested


def test_under_ripple_the_long_mean_ends_a_shallow_test_but_proves_no_speed():
    bench = settled()
    bench.signal.ripple = 20e3
    assert verified(bench.run(1), 26.0)
    assert bench.guard.aim(100e3, bench.now) == approx(94e3)
    assert bench.run(1, kpa=98).guard.in_doubt
    assert not bench.run(1, kpa=97.9).guard.in_doubt
    assert bench.responses[INLET].proved == 25 and not verified(bench, 26.0)


def test_the_dip_is_no_deeper_than_the_level_needs():
    bench = settled()
    bench.signal.noise = 10e3
    assert verified(bench, 26.0) and bench.guard.aim(100e3, bench.now) == approx(94e3)


def test_a_sensor_that_moved_in_the_last_15_s_needs_no_test():
    assert not verified(settled(14.75), 26.0)
    assert not verified(settled().run(1, kpa=97), 26.0)


def test_no_test_is_made_before_the_set_point_has_a_speed():
    assert not verified(answered().run(20), 26.0)
    bench = settled()
    bench.guard.retarget()
    assert not verified(bench, 26.0)


def test_a_test_is_not_begun_again_and_once_passed_holds_for_its_speed():
    bench = settled()
    assert verified(bench, 26.0) and verified(bench.run(2), 27.0)
    assert bench.guard.doubted_for(bench.now) == 2
    assert not verified(bench.run(20, kpa=97.5), 26.0)


def test_a_test_passed_at_a_lower_speed_takes_no_proof_away():
    bench = settled()
    assert verified(bench, 24.0)
    assert bench.run(1, kpa=97.5).guard.ceiling(INLET) == approx(28.75)
