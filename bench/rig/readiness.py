"""Before a start: makes the bench safe, and sees that each instrument needed can be used."""

from __future__ import annotations

from functools import partial
from typing import Any

from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.rig import Rig
from bench.store.records import EventKind
from drivers.readings import InstrumentError, Reading, Status, retry
from drivers.roles import Drive, Sensor, Valves

_TRIES = 3
"""It takes many frames to prepare an instrument, and a noisy line damages some."""


def watchdog_suffices(seconds: float | None) -> bool:
    return seconds is not None and seconds <= 10


def prepare(rig: Rig, needed: list[str]) -> None:
    """Make the bench safe and ready to start, or say why it is not. Nothing moves."""
    rig.await_readings()
    unconfirmed = rig.make_safe()
    for role in needed:
        if role in rig.instruments:
            try:
                retry(partial(_prepare, rig, role), _TRIES)
            except InstrumentError as error:
                raise BenchError(
                    Message(
                        "{role} is not ready ({cause}). Run `irribench check --rig {rig}`.",
                        role=roles.role_label(role),
                        cause=error.message,
                        rig=rig.config.file.name,
                    )
                ) from None
    if rig.pump and not rig.pump.stop_confirmed:
        raise BenchError(unconfirmed[0])


def _prepare(rig: Rig, role: str) -> None:
    driver = rig.instruments[role]
    if isinstance(driver, Valves):
        rig.call(role, lambda valves: valves.states())
    elif isinstance(driver, Sensor):
        reading = rig.call(role, _read_twice)
        if isinstance(driver, Drive) and _may_be_its_watchdog(driver, reading):
            rig.call(role, lambda drive: drive.reset_fault())
            rig.event(EventKind.INFO, _reset_notice(driver, reading))
            reading = rig.call(role, _read_twice)
        # A flowmeter in a pipe that drains at rest reports a fault until the pump starts.
        drained = role == roles.FLOW_ROLE and reading.status is Status.FAULT
        if reading.value is None and reading.status is not Status.MOVING and not drained:
            raise InstrumentError(reading.status, reading.detail)
        rig.channels[role].publish(reading)
    if isinstance(driver, Drive):
        _require_watchdog(rig)
        rig.supervisor.respect_drive_range(*rig.call(role, lambda d: d.frequency_range()))
    for finding in rig.call(role, lambda instrument: instrument.inspect()):
        if finding.blocks_run:
            raise InstrumentError(Status.REFUSED, finding.message)


def _require_watchdog(rig: Rig) -> None:
    if watchdog_suffices(rig.call(roles.PUMP, lambda drive: drive.watchdog())):
        return
    if not rig.config.interlocks.waive_watchdog:
        raise BenchError(
            Message(
                "The drive's communication watchdog is off or longer than 10 s, so the pump "
                "would keep running if this computer died. Turn it on (`irribench check` says "
                "how), or set waive_watchdog = true under [interlocks]."
            )
        )
    rig.event(EventKind.WARNING, Message("The drive's communication watchdog was waived."))


def _may_be_its_watchdog(drive: Drive[Any], reading: Reading) -> bool:
    """Any other trip, such as an earth fault, is for a person to reset at the drive."""
    if drive.names_its_faults:
        return reading.status is Status.OK and reading.detail is not None
    return reading.status is Status.FAULT


def _reset_notice(drive: Drive[Any], reading: Reading) -> Message:
    if drive.names_its_faults:
        return Message("The drive's watchdog had acted, as it does between programs. It was reset.")
    return Message("The drive was reset ({cause}).", cause=reading.detail or reading.status.meaning)


def _read_twice(sensor: Sensor[Any]) -> Reading:
    reading = sensor.read()
    return reading if reading.value is not None else sensor.read()
