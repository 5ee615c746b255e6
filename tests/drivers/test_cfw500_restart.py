"""Once its computer is gone, a CFW500 must not start the pump again."""

import pytest
from pytest import approx

from bench.errors import BenchError
from bench.rig.readiness import prepare
from bench.rig.rig import Rig
from drivers.clock import VirtualClock
from drivers.diagnosis import examine
from drivers.readings import InstrumentError, Status
from tests.support import rig_of

NEEDED = ["pump", "inlet_pressure"]


def wait(it, seconds):
    for _ in range(round(10 * seconds)):
        it.clock.sleep(0.1)
        it.terminal.sync()


@pytest.fixture
def abandoned(station):
    """A drive with these parameters, which ran at 30 Hz and has heard nothing for 6 s."""

    def build(parameters):
        it = station("cfw500")
        it.device.registers |= parameters
        it.driver.set_frequency(30.0)
        it.driver.start()
        wait(it, 6)
        return it

    return build


@pytest.fixture
def rig():
    with Rig(rig_of(), VirtualClock()) as rig:
        yield rig


def checked(it):
    """What `irribench check` says, and whether each blocks a run."""
    it.device.writes.clear()
    findings = examine(it.driver, connect=None).findings
    assert it.device.writes == []
    return [(str(finding.message), finding.blocks_run) for finding in findings]


def test_after_a_trip_the_keypad_restarts_the_motor(abandoned):
    it = abandoned({313: 5})
    wait(it, 20)
    assert (it.terminal.fault, it.terminal.frequency, it.device.control) == ("watchdog", 0, 0x17)
    it.device.press_reset()
    wait(it, 20)
    assert (it.terminal.fault, it.terminal.frequency) == (None, approx(30))


def test_the_automatic_reset_restarts_the_motor_after_its_delay_each_time(abandoned):
    it = abandoned({313: 5, 340: 10})
    wait(it, 8.5)
    assert not it.terminal.running
    wait(it, 1)
    assert it.terminal.running
    it.terminal.fault = "overcurrent"
    wait(it, 9.5)
    assert not it.terminal.running
    wait(it, 1)
    assert it.terminal.running


@pytest.mark.parametrize(
    ("parameters", "control"), [({}, 0x16), ({313: 1}, 0x16), ({313: 2}, 0x15)]
)
def test_a_stop_by_the_watchdog_is_an_alarm_that_no_reset_undoes(abandoned, parameters, control):
    it = abandoned(parameters | {340: 3})
    it.device.press_reset()
    wait(it, 20)
    motor = it.terminal
    assert (motor.fault, motor.frequency, it.device.control) == ("watchdog", 0, control)
    assert it.device.alarm == 128
    assert it.driver.unit.word(680) & 0x8080 == 0x0080
    assert (it.driver.unit.word(48), motor.fault, motor.running) == (0, None, False)
    reading = it.on(it.line).read()
    assert (reading.value, reading.status, reading.detail) == (0, Status.OK, None)
    it.driver.start()
    assert motor.running


@pytest.mark.parametrize("command", ["stop", "reset_fault", "start"])
@pytest.mark.parametrize("action", [1, 2])
def test_whoever_started_the_motor_learns_that_silence_stopped_it(station, action, command):
    it = station("cfw500")
    it.device.registers[313], it.device.watchdog = action, 0.6
    it.driver.start()
    wait(it, 0.7)
    for _ in range(2):
        assert "stopped itself" in str(it.driver.read().detail)
    getattr(it.driver, command)()
    assert it.driver.read().detail is None


def test_steady_readings_take_one_request_each(station):
    it = station("cfw500")
    it.driver.start()
    it.frames.clear()
    for _ in range(5):
        wait(it, 0.2)
        it.driver.read()
    assert len(it.sent()) == 5


def test_a_silence_shorter_than_the_watchdog_is_no_stop(station):
    it = station("cfw500")
    it.driver.start()
    wait(it, 4)
    assert it.driver.read().detail is None


def test_silence_takes_the_run_bit_from_a_tripped_drive_but_not_its_fault(abandoned):
    it = abandoned({313: 5})
    it.device.registers[313] = 1
    it.driver.read()
    wait(it, 6)
    assert "F0228" in str(it.driver.read().detail)
    it.device.press_reset()
    assert (it.terminal.fault, it.terminal.running) == (None, False)


@pytest.mark.parametrize("action", [0, 3, 4])
def test_a_watchdog_that_does_not_stop_the_motor_counts_as_off(abandoned, action):
    it = abandoned({313: action})
    assert (it.terminal.fault, it.terminal.running, it.driver.watchdog()) == (None, True, None)
    assert checked(it)[0][0].endswith("set P0313 = 1, P0314 = 5.0")


@pytest.mark.parametrize("action", [1, 2])
def test_a_watchdog_that_clears_a_command_needs_no_advice(station, action):
    it = station("cfw500")
    it.device.registers[313] = action
    assert (it.driver.watchdog(), checked(it)) == (5.0, [])


def test_a_watchdog_that_trips_is_advised_against_but_may_run(station, rig):
    it = station("cfw500")
    it.device.registers[313] = rig.simulation.devices["pump"].registers[313] = 5
    [(advice, blocks)] = checked(it)
    assert "restart the pump; set P0313 = 1" in advice and not blocks
    prepare(rig, NEEDED)
    rig.supervisor.drive_at(20)
    rig.clock.sleep(1)
    assert rig.simulation.plant.motor.running


@pytest.mark.parametrize("value", [1, 3])
@pytest.mark.parametrize(("parameter", "cause"), [(340, "resets its own faults"), (203, "PID")])
def test_a_drive_that_acts_by_itself_is_refused(rig, parameter, cause, value):
    rig.simulation.devices["pump"].registers[parameter] = value
    with pytest.raises(BenchError, match=f"{cause}.*set P0{parameter} = 0"):
        prepare(rig, NEEDED)


@pytest.mark.parametrize(("lacking", "other"), [(203, 340), (340, 203)])
def test_a_parameter_that_the_drive_lacks_is_off(station, lacking, other):
    it = station("cfw500")
    del it.device.registers[lacking]
    assert checked(it) == []
    it.device.registers[other] = 1
    assert [blocks for _, blocks in checked(it)] == [True]


def spoil(it, parameter, times):
    """Damage the first replies about this parameter."""
    answer, left = it.device.answer, [times]

    def damaged(frame):
        reply = answer(frame)
        if int.from_bytes(frame[2:4]) != parameter or not left[0]:
            return reply
        left[0] -= 1
        return reply[:-1] + bytes([reply[-1] ^ 1])

    it.device.answer = damaged
    return left


@pytest.mark.parametrize("parameter", [133, 134, 203, 222, 227, 313, 314, 340, 403, 680, 682])
def test_two_damaged_frames_do_not_fail_the_inspection(station, parameter):
    it = station("cfw500")
    it.device.registers |= {203: 1, 340: 1}
    left = spoil(it, parameter, 2)
    assert [finding.blocks_run for finding in it.driver.inspect()] == [True, True]
    assert left == [0]


def test_a_parameter_that_cannot_be_read_is_not_taken_for_off(station):
    it = station("cfw500")
    spoil(it, 340, 3)
    with pytest.raises(InstrumentError, match="damaged"):
        it.driver.inspect()


@pytest.mark.parametrize("action", [2, 5])
def test_a_run_bit_left_set_is_reported(abandoned, action):
    it = abandoned({313: action})
    advice, blocks = checked(it)[-1]
    assert "a run command was left" in advice and not blocks
    it.driver.stop()
    assert not any("was left" in advice for advice, _ in checked(it))


@pytest.mark.parametrize(
    "remedy",
    [lambda rig: prepare(rig, NEEDED), lambda rig: rig.supervisor.release()],
    ids=["a test", "manual control"],
)
def test_the_remedies_clear_a_run_bit_left_set(rig, remedy):
    drive, motor = rig.simulation.devices["pump"], rig.simulation.plant.motor
    drive.registers[313], drive.control, motor.fault = 5, 0x17, "watchdog"
    remedy(rig)
    rig.clock.sleep(1)
    drive.press_reset()
    assert (drive.control, motor.fault, motor.running) == (0x16, None, False)
