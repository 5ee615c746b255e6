"""WEG CFW500 over Modbus RTU. A register's address is its parameter's number."""

from __future__ import annotations

import struct
from functools import cached_property

from drivers.inverters import common
from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import InstrumentError, Reading, Status
from drivers.roles import Drive, Finding, ModbusOptions
from drivers.settings import LineSettings
from drivers.text import N_, Message
from drivers.units import FREQUENCY

OUTPUT, PRESENT_FAULT, LEAST, GREATEST = 5, 49, 133, 134
REFERENCE_SOURCE, RUN_SOURCE, ON_LINK_LOSS, WATCHDOG, RATED_FREQUENCY = 222, 227, 313, 314, 403
STATUS, CONTROL, REFERENCE = 680, 682, 683
RUN, STOP, RESET = 0x0017, 0x0016, 0x0096
RUN_COMMANDED, RUNNING, REMOTE, FAULTED = 1 << 1, 1 << 8, 1 << 12, 1 << 15
UNDERVOLTAGE_STATE, FAULT_STATE = 2, 3
FULL_SCALE = 8192
STOPPING_ACTIONS = (1, 2, 5)
WATCHDOG_FAULT = 228
FAULTS = {
    21: N_("undervoltage"),
    22: N_("overvoltage"),
    48: N_("drive overload"),
    51: N_("drive too hot"),
    70: N_("overcurrent"),
    72: N_("motor overload"),
    74: N_("earth fault"),
    78: N_("motor too hot"),
    91: N_("external fault"),
    WATCHDOG_FAULT: N_("the line fell silent"),
}


class WegCfw500(ModbusInstrument[ModbusOptions], Drive[ModbusOptions]):
    model = "WEG CFW500"
    factory_line = LineSettings(baud=19200, format="8E1")
    quantities = (FREQUENCY,)

    def measure(self) -> Reading:
        tenths, state = struct.unpack(">HH", self.unit.read(OUTPUT, 2))
        time, trip = self.unit.time, None
        if state in (UNDERVOLTAGE_STATE, FAULT_STATE):
            code = self.unit.word(PRESENT_FAULT) if state == FAULT_STATE else 21
            trip = common.tripped(f"F{code:04}", FAULTS.get(code))
            if code != WATCHDOG_FAULT:
                raise InstrumentError(Status.FAULT, trip)
        return Reading(tenths / 10, Status.OK, time, trip)

    def frequency_range(self) -> tuple[float, float]:
        return self._range

    @cached_property
    def _range(self) -> tuple[float, float]:
        most_that_fits = self._rated * 0x7FFF / FULL_SCALE
        return self.unit.setting(LEAST) / 10, min(self.unit.setting(GREATEST) / 10, most_that_fits)

    @cached_property
    def _rated(self) -> int:
        if rated := self.unit.setting(RATED_FREQUENCY):
            return rated
        raise InstrumentError(Status.INVALID, Message("set P0403 to the motor's rated frequency"))

    def set_frequency(self, hertz: float) -> None:
        common.check_frequency(hertz, *self._range)
        self.unit.write_and_check(REFERENCE, round(hertz / self._rated * FULL_SCALE))

    def start(self) -> None:
        try:
            self.unit.write(CONTROL, RUN)
            self.unit.confirm(self._obeys_run, common.NOT_STARTED)
        except InstrumentError:
            # A run command left behind would start the pump when someone selects remote mode.
            self.unit.write(CONTROL, STOP)
            raise

    def _obeys_run(self) -> bool:
        status = self.unit.word(STATUS)
        return status & (REMOTE | FAULTED) == REMOTE and bool(status & (RUN_COMMANDED | RUNNING))

    def stop(self) -> None:
        self.unit.write(CONTROL, STOP, tries=common.STOP_TRIES)
        self.unit.confirm(self._obeys_stop, common.NOT_STOPPED)

    def _obeys_stop(self) -> bool:
        status = self.unit.word(STATUS)
        # It stays "running" all the way down the ramp.
        return not status & RUN_COMMANDED and (
            not status & RUNNING or (bool(status & REMOTE) and self.unit.word(CONTROL) == STOP)
        )

    def reset_fault(self) -> None:
        for word in (STOP, RESET, STOP):
            self.unit.write(CONTROL, word)
        self.unit.confirm(lambda: not self.unit.word(STATUS) & FAULTED, common.STILL_TRIPPED)

    def watchdog(self) -> float | None:
        tenths = self.unit.setting(WATCHDOG)
        stops = self.unit.setting(ON_LINK_LOSS) in STOPPING_ACTIONS
        return tenths / 10 if tenths and stops else None

    def inspect(self) -> list[Finding]:
        findings = []
        wrong = [] if self.unit.setting(STATUS) & REMOTE else ["P0220 = 1"]
        for parameter, serial in ((REFERENCE_SOURCE, 9), (RUN_SOURCE, 2)):
            if self.unit.setting(parameter) != serial:
                wrong.append(f"P{parameter:04} = {serial}")
        if wrong:
            findings.append(common.local_mode(", ".join(wrong)))
        if self.watchdog() is None:
            findings.append(common.watchdog_off("P0313 = 5, P0314 = 5.0"))
        if least := self._range[0]:
            findings.append(common.least_frequency(least, "P0133 = 0"))
        return findings
