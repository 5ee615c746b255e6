"""What the drive is sent, and when a stop is believed."""

import pytest

from bench.rig.safety.pump import Pump
from drivers.clock import VirtualClock
from drivers.readings import Status
from tests.bench.rig.safety.scripted import NO_ANSWER, Drive, Worker, reading_of


@pytest.fixture
def idle():
    return Pump(Drive(), Worker(VirtualClock()))


@pytest.fixture
def pump(idle):
    """Steady at 40 Hz."""
    idle.run_at(40.0)
    sent(idle)
    show(idle, 40.0, 40.0)
    return idle


def sent(pump):
    """The requests that reach the drive when the line is next free."""
    pump.drive.requests.clear()
    pump.send_pending()
    pump.worker.work()
    return pump.drive.requests


def show(pump, *outputs):
    """The drive's readings, a quarter of a second apart."""
    for output in outputs:
        pump.worker.clock.sleep(0.25)
        pump.observe(reading_of(output, pump.worker.clock.now()))


def stop(pump):
    pump.stop()
    pump.worker.work()


def test_a_new_pump_is_left_alone(idle):
    assert sent(idle) == []
    assert (idle.speed, idle.error, idle.failing_since) == (0, None, None)
    assert idle.stop_confirmed


def test_the_speed_is_sent_before_the_start_and_both_only_once(idle):
    idle.run_at(20.0)
    idle.worker.work()
    assert idle.drive.requests == [20.0, "start"]
    idle.worker.clock.sleep(60)
    assert sent(idle) == []


def test_a_busy_line_gets_one_job_and_sends_the_latest_speed(pump):
    for hertz in (41.0, 42.0, 43.0):
        pump.run_at(hertz)
    assert len(pump.worker.waiting) == 1
    assert sent(pump) == [43.0]


@pytest.mark.parametrize(("hertz", "at_once"), [(40.13, True), (39.87, True), (40.11, False)])
def test_a_change_of_three_in_a_thousand_is_sent_at_once(pump, hertz, at_once):
    pump.run_at(hertz)
    assert sent(pump) == [hertz] * at_once


def test_a_smaller_change_waits_for_a_second_after_the_last(pump):
    show(pump, 40.0, 40.0)
    pump.run_at(41.0)
    sent(pump)
    pump.run_at(41.05)
    show(pump, 41.0, 41.0, 41.0)
    assert sent(pump) == []
    show(pump, 41.0)
    assert sent(pump) == [41.05]


@pytest.mark.parametrize(("hertz", "is_sent"), [(40.009, True), (40.007, False)])
def test_a_change_below_one_count_of_the_reference_is_never_sent(pump, hertz, is_sent):
    pump.worker.clock.sleep(60)
    pump.run_at(hertz)
    assert sent(pump) == [hertz] * is_sent


def test_one_count_from_zero_is_sent(idle):
    idle.run_at(0.0)
    sent(idle)
    idle.run_at(0.008)
    assert sent(idle) == [0.008]


def test_after_a_failed_write_even_the_old_speed_is_sent_again(pump):
    pump.drive.errors["speed"] = NO_ANSWER
    pump.run_at(50.0)
    sent(pump)
    pump.drive.errors.clear()
    pump.run_at(40.0)
    assert sent(pump) == [40.0]
    assert (pump.error, pump.failing_since) == (None, None)


@pytest.mark.parametrize("error", [NO_ANSWER, ValueError("out of range")])
def test_a_start_that_fails_is_repeated_and_timed_from_the_first_failure(idle, error):
    idle.drive.errors["start"] = error
    idle.run_at(20.0)
    for _ in range(3):
        show(idle, 0.0)
        assert sent(idle) == [20.0, "start"]
    assert (idle.error, idle.failing_since) == (error, 0.25)


def test_a_stop_goes_ahead_of_other_jobs_and_cancels_a_waiting_speed(pump):
    pump.drive.requests.clear()
    pump.worker.submit(lambda: pump.drive.requests.append("other"))
    pump.run_at(50.0)
    stop(pump)
    assert pump.drive.requests == ["stop", "other"]
    assert sent(pump) == []


def test_a_stop_that_comes_while_the_speed_is_being_sent_prevents_the_start(idle):
    idle.drive.set_frequency = lambda hertz: idle.stop()
    idle.run_at(20.0)
    assert sent(idle) == ["stop"]


def test_stops_do_not_pile_up_on_a_busy_line(pump):
    pump.stop()
    pump.stop()
    assert not pump.stop_sent
    assert sent(pump) == ["stop"]
    assert pump.stop_sent


def test_a_stop_is_repeated_until_the_drive_takes_it(pump):
    pump.drive.errors["stop"] = NO_ANSWER
    pump.stop()
    assert sent(pump) == ["stop"]
    assert sent(pump) == ["stop"]
    assert pump.error is NO_ANSWER and not pump.stop_sent
    pump.drive.errors.clear()
    assert sent(pump) == ["stop"]
    assert pump.error is None and pump.stop_sent and not pump.drive.running


def test_a_restart_waits_for_the_stop_and_sends_its_speed_again(pump):
    pump.stop()
    pump.run_at(40.0)
    assert sent(pump) == ["stop"]
    assert not pump.stop_sent
    assert sent(pump) == [40.0, "start"]


@pytest.mark.parametrize(
    ("output", "confirmed"),
    [(40.0, False), (39.85, False), (39.8, True), (Status.TIMEOUT, False), (Status.FAULT, True)],
)
def test_a_stop_is_believed_only_when_the_frequency_falls(pump, output, confirmed):
    stop(pump)
    assert not pump.stop_confirmed
    show(pump, output)
    assert pump.stop_confirmed is confirmed


def test_a_slow_fall_adds_up_to_a_confirmation(pump):
    stop(pump)
    show(pump, 39.9, 39.8)
    assert pump.stop_confirmed


def test_a_fall_counts_from_the_top_of_a_rise_that_was_under_way(pump):
    stop(pump)
    show(pump, 45.0, 44.0)
    assert pump.stop_confirmed


@pytest.mark.parametrize(("before", "after"), [(30.0, 30.0), (39.9, 39.8)])
def test_a_fall_from_before_the_stop_does_not_confirm_it(pump, before, after):
    show(pump, before)
    stop(pump)
    show(pump, after)
    assert not pump.stop_confirmed


def test_a_fall_does_not_confirm_a_stop_that_the_drive_never_took(pump):
    pump.drive.errors["stop"] = NO_ANSWER
    stop(pump)
    show(pump, 20.0, 0.0)
    assert not pump.stop_confirmed
    assert pump.seconds_ignoring_stop == 0.5


@pytest.mark.parametrize(("output", "still"), [(0.99, True), (1.0, False), (Status.FAULT, True)])
def test_below_one_hertz_the_pump_stands_still(pump, output, still):
    show(pump, output)
    stop(pump)
    assert pump.still is still
    assert pump.stop_confirmed is still


def test_a_running_pump_defies_nothing(pump):
    assert pump.seconds_ignoring_stop == 0


def test_defiance_counts_from_the_first_stop_however_often_it_is_repeated(pump):
    for _ in range(3):
        stop(pump)
        show(pump, 40.0)
    assert pump.seconds_ignoring_stop == 0.75


def test_defiance_counts_from_the_last_fall_and_ends_at_rest(pump):
    stop(pump)
    show(pump, 30.0, 20.0, 20.0, 20.0)
    assert pump.seconds_ignoring_stop == 0.5
    show(pump, 0.0)
    pump.worker.clock.sleep(60)
    assert pump.seconds_ignoring_stop == 0


def test_a_pump_that_somebody_restarts_is_defiant_from_when_it_was_last_still(pump):
    stop(pump)
    show(pump, 0.0, 0.0, 0.0, 10.0)
    assert pump.seconds_ignoring_stop == 0.25


def test_a_pump_found_running_is_given_its_time_to_stop(idle):
    show(idle, 40.0, 40.0)
    stop(idle)
    show(idle, 40.0)
    assert idle.seconds_ignoring_stop == 0.25
    assert not idle.stop_confirmed


@pytest.mark.parametrize("restarted", [False, True])
def test_a_later_stop_is_timed_afresh(pump, restarted):
    stop(pump)
    show(pump, 0.0, 0.0)
    if restarted:
        pump.run_at(40.0)
    pump.drive.errors["stop"] = NO_ANSWER
    stop(pump)
    show(pump, 0.0)
    assert pump.seconds_ignoring_stop == 0.25


@pytest.mark.parametrize(
    ("outputs", "speed"),
    [
        ((39.9, 39.9), 40.0),
        ((37.5, 37.5), 40.0),
        ((37.4, 37.4), 37.4),
        ((42.6, 42.6), 42.6),
        ((39.0, 39.1), 40.0),
        ((39.0, 39.2), 39.2),
        ((41.0, 40.8), 40.8),
    ],
)
def test_the_speed_is_the_reference_only_while_the_drive_rests_near_it(pump, outputs, speed):
    show(pump, *outputs)
    assert pump.speed == speed


def test_a_drive_that_has_hardly_moved_is_not_ramping(idle):
    idle.run_at(2.0)
    sent(idle)
    assert idle.speed == 2
    show(idle, 0.15)
    assert idle.speed == 2


def test_after_a_stop_the_speed_is_what_the_drive_reports(pump):
    show(pump, 39.0, 39.0)
    stop(pump)
    assert pump.speed == 39.0
