"""Each of these fails on a one-line fault in the code that stops the pump."""

import pytest

from bench.errors import BenchError
from bench.rig.readiness import prepare
from bench.rig.rig import Rig
from drivers.clock import VirtualClock
from tests.support import rig_of


@pytest.fixture
def rig():
    """Holding 100 kPa, with a limit of 520 kPa."""
    with Rig(rig_of(), VirtualClock()) as rig:
        prepare(rig, ["pump", "inlet_pressure"])
        rig.supervisor.regulate("inlet_pressure", 100e3)
        rig.clock.sleep(30)
        yield rig


def show_pressure(rig, pascals):
    rig.simulation.plant.probes["inlet_pressure"].forced = pascals
    rig.clock.sleep(0.5)


@pytest.mark.parametrize(("kpa", "trips"), [(519, False), (521, True)])
def test_overpressure_trips_at_the_limit(rig, kpa, trips):
    show_pressure(rig, kpa * 1e3)
    assert (rig.supervisor.trip is not None) is trips


def test_overpressure_trips_between_starts(rig):
    rig.supervisor.release()
    rig.clock.sleep(30)
    show_pressure(rig, 700e3)
    assert rig.supervisor.trip.key == "overpressure"


def test_the_stop_overtakes_waiting_commands(rig):
    motor, seen = rig.simulation.plant.motor, []
    for _ in range(5):
        rig.pump.worker.submit(lambda: seen.append(motor.running))
    rig.supervisor.release()
    rig.clock.sleep(5)
    assert seen == [False] * 5


def test_an_inhibit_alone_stops_the_pump(rig):
    rig.supervisor.inhibited = True
    rig.clock.sleep(1)
    assert not rig.simulation.plant.motor.running


def test_a_stop_between_the_speed_and_the_start_sends_no_start():
    with Rig(rig_of(), VirtualClock()) as rig:
        prepare(rig, ["pump", "inlet_pressure"])
        drive, starts = rig.pump.drive, []
        drive.set_frequency = lambda hertz: rig.supervisor.release()
        drive.start = lambda: starts.append(True)
        rig.supervisor.drive_at(20)
        rig.clock.sleep(2)
        assert starts == []


def test_a_watchdog_that_takes_no_action_is_refused():
    with Rig(rig_of(), VirtualClock()) as rig:
        rig.simulation.devices["pump"].registers[313] = 0
        with pytest.raises(BenchError, match="watchdog"):
            prepare(rig, ["pump", "inlet_pressure"])
