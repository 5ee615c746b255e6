"""Readings, the check and manual control."""

import pytest
from PyQt5.QtCore import Qt

from bench.gui.tiles import Tile
from bench.units import PRESSURE
from drivers.readings import Reading, Status
from tests.support import plan_text


def set_by_hand(operator, entry, text):
    operator.until(entry.isEnabled)
    operator.type(text, entry)
    operator.press(Qt.Key_Return)


def test_manual_control_is_guarded_and_ends_with_the_window(open_window, served):
    plant, rig = served
    operator = open_window(rig)
    window, controls = operator.window, operator.window.bench.controls
    set_by_hand(operator, controls.pressure, "6 bar")
    operator.until(lambda: "outside what this rig allows" in controls.problem.text())
    assert not plant.motor.running

    controls.relays["valves", 2].click()
    set_by_hand(operator, controls.frequency, "12,5")
    operator.until(lambda: plant.motor.running and plant.boards["valves"].closed == {2})
    assert plant.motor.reference == pytest.approx(12.5, abs=0.01)
    operator.click("STOP")
    operator.until(lambda: not plant.motor.running and not plant.boards["valves"].closed)

    set_by_hand(operator, controls.pressure, "1,5 bar")
    operator.until(lambda: plant.motor.running)
    plant.motor.fault = "overcurrent"
    operator.until(lambda: "overcurrent" in window.alarm.message.text())
    operator.until(lambda: not plant.motor.running and not controls.pressure.isEnabled())
    operator.until(lambda: window.bench.tiles.tiles["pump"].health.text().startswith("✖"))
    causes = window.bench.causes
    assert causes.isVisible() and causes.text().startswith("✖ Pump: ")
    assert "overcurrent" in causes.text()
    plant.motor.fault = None
    operator.until(lambda: window.bench.tiles.tiles["pump"].health.text().startswith("✔"))
    assert "Pump" not in causes.text()
    operator.click("Reset the interlock")
    set_by_hand(operator, controls.frequency, "10")
    operator.until(lambda: plant.motor.running)

    window.close()
    operator.until(lambda: not window.isVisible())
    assert not plant.motor.running and plant.motor.fault is None


def test_a_command_given_just_before_stop_never_starts_the_pump(open_window, small_rig):
    operator = open_window(small_rig)
    manual = operator.station.manual
    operator.until(lambda: manual.rig)
    manual.drive_at(20.0)
    operator.click("STOP")
    operator.until(lambda: not manual.in_use and manual.rig.pump.stop_confirmed)
    assert not manual.rig.simulation.plant.motor.running


def test_a_test_takes_the_ports_over_from_manual_control(open_window, served):
    plant, rig = served
    operator = open_window(rig)
    set_by_hand(operator, operator.window.bench.controls.frequency, "10")
    operator.until(lambda: plant.motor.running)
    operator.open_plan(plan_text(dwell="1 h"))
    operator.click("Start the test")
    operator.until(lambda: operator.snapshot() and operator.snapshot().set_pressure)
    operator.until(lambda: plant.motor.running)
    operator.click("STOP")
    operator.until(lambda: not operator.station.follower)
    assert not plant.motor.running and operator.window.alarm.isHidden()


def test_the_check_lists_every_instrument(open_window, small_rig):
    operator = open_window(small_rig)
    operator.click("Check the rig")
    operator.until(lambda: "Every instrument is ready" in operator.window.bench.summary.text())


@pytest.mark.parametrize("status", [Status.STALE, Status.TIMEOUT, Status.OVERLOAD])
def test_a_reading_that_went_bad_loses_its_number(qtbot, status):
    tile = Tile("inlet_pressure", PRESSURE, by_hand=False)
    qtbot.addWidget(tile)
    tile.show_reading(Reading(100e3, Status.OK, 0.0), 0.0)
    assert (tile.value.text(), tile.health.text()) == ("100.0", "✔ ok")
    tile.show_reading(Reading(None, status, 0.0), 9.0)
    assert (tile.value.text(), tile.health.text()) == ("–", f"✖ {status.meaning}")
