"""The readings that trip at once."""

import pytest

from bench.i18n import Message
from bench.rig.safety.interlocks import ReadingLimits
from drivers.readings import Reading, Status
from tests.bench.rig.safety.scripted import (
    FLOW,
    INLET,
    OUTLET,
    PUMP,
    SCALE,
    WATER,
    channels_of,
    config_of,
    reading_of,
)

ROLES = (PUMP, INLET, OUTLET, FLOW, WATER, f"{WATER}_2", SCALE, "valves")
COLLECTOR = 'collectors = [{positions = [1], full = "4 kg"}]'


def trip_of(role, shown, *settings, **options):
    config = config_of(COLLECTOR, *settings, roles=ROLES, **options)
    channel = channels_of(config)[role]
    reading = shown if isinstance(shown, Reading) else reading_of(shown, 0.0)
    return ReadingLimits(config).check(channel, channel.publish(reading))


@pytest.mark.parametrize(
    ("role", "limit", "key"),
    [
        (INLET, 500e3, "overpressure"),
        (OUTLET, 500e3, "overpressure"),
        (WATER, 45.0, "too-hot"),
        (f"{WATER}_2", 45.0, "too-hot"),
        (SCALE, 4.0, "collector-full"),
    ],
)
def test_a_reading_trips_above_its_limit_or_its_range(role, limit, key):
    assert trip_of(role, limit) is None
    assert trip_of(role, limit + 0.001).key == key
    assert trip_of(role, Status.OVERLOAD).key == key


@pytest.mark.parametrize(
    ("role", "shown", "words"),
    [
        (INLET, 512e3, "reached 512 kPa, above the limit of 500 kPa"),
        (INLET, Status.OVERLOAD, "above the manometer's range"),
        (WATER, 50.0, "limit of 45 °C"),
        (SCALE, 5.0, "the collector is full"),
        (PUMP, Status.FAULT, "Pump: instrument fault."),
    ],
)
def test_a_trip_says_why(role, shown, words):
    assert words in str(trip_of(role, shown).message)


@pytest.mark.parametrize(("height", "highest"), [("-2 m", 480.4e3), ("2 m", 500e3)])
def test_the_limit_holds_at_the_lower_of_the_manometer_and_the_specimens(height, highest):
    """2 m of water are 19.6 kPa. `highest` is what the specimens may have."""
    setting = f'instruments.inlet_pressure.height = "{height}"'
    indicated = highest - (19.6e3 if height == "2 m" else -19.6e3)
    assert trip_of(INLET, indicated - 200, setting) is None
    assert trip_of(INLET, indicated + 200, setting).key == "overpressure"


def test_with_no_limit_only_the_range_of_a_manometer_trips():
    assert trip_of(INLET, 9e6, limit=None) is None
    assert trip_of(INLET, Status.OVERLOAD, limit=None).key == "overpressure"


@pytest.mark.parametrize(("value", "status"), [(None, Status.FAULT), (0.0, Status.OK)])
def test_a_drive_that_reports_a_trip_is_quoted(value, status):
    trip = trip_of(PUMP, Reading(value, status, 0.0, Message.verbatim("F070")))
    assert trip.key == "drive-fault"
    assert "F070" in str(trip.message)


@pytest.mark.parametrize(
    ("role", "shown"),
    [
        (PUMP, 60.0),
        (PUMP, Reading(None, Status.TIMEOUT, 0.0, Message.verbatim("no answer"))),
        (FLOW, Status.FAULT),
        (FLOW, Status.OVERLOAD),
        (INLET, Status.TIMEOUT),
        (WATER, Status.INVALID),
        (SCALE, Status.MOVING),
    ],
)
def test_other_readings_do_not_trip_at_once(role, shown):
    assert trip_of(role, shown) is None


def test_a_trip_cannot_be_reworded_once_it_is_made():
    with pytest.raises(AttributeError):
        trip_of(INLET, 501e3).key = "none"
