"""Schneider Altivar ATV12 over Modbus RTU, through the CiA 402 command word."""

from __future__ import annotations

import struct
from functools import cached_property

from drivers.inverters import common
from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import InstrumentError, Reading, Status
from drivers.roles import Drive, Finding, ModbusOptions
from drivers.settings import LineSettings
from drivers.text import N_
from drivers.units import FREQUENCY

GREATEST, LEAST, STATUS, WATCHDOG, ON_LINK_LOSS, LAST_FAULT = 3104, 3105, 3201, 6005, 7010, 7121
CHANNEL_MODE, REFERENCE_SOURCE, COMMAND_SOURCE, COMMAND, REFERENCE = 8401, 8413, 8423, 8501, 8502
SEPARATE_CHANNELS, REFERENCE_BY_MODBUS, COMMAND_BY_MODBUS = 2, 164, 10
SHUT_DOWN, STOP, RUN, RESET = 0x0006, 0x0007, 0x000F, 0x0080
READY, SWITCHED_ON, RUNNING, FAULTED, NETWORK_CONTROL = 1, 1 << 1, 1 << 2, 1 << 3, 1 << 9
WATCHDOG_FAULT = 5
STOP_ON_LINK_LOSS = 1
FAULTS = {
    WATCHDOG_FAULT: ("SLF1", N_("the line fell silent")),
    9: ("OCF", N_("overcurrent")),
    16: ("OHF", N_("drive too hot")),
    17: ("OLF", N_("motor overload")),
    18: ("ObF", N_("braking too hard")),
    19: ("OSF", N_("overvoltage")),
    20: ("OPF1", N_("motor phase lost")),
    21: ("PHF", N_("mains phase lost")),
    22: ("USF", N_("undervoltage")),
    23: ("SCF1", N_("motor short circuit")),
}


class AltivarAtv12(ModbusInstrument[ModbusOptions], Drive[ModbusOptions]):
    """Commands the drive through its CiA 402 states. Frequencies are in Hz."""

    model = "Schneider Altivar ATV12"
    factory_line = LineSettings(baud=19200, format="8E1")
    quantities = (FREQUENCY,)

    def measure(self) -> Reading:
        status, tenths = struct.unpack(">Hh", self.unit.read(STATUS, 2))
        time, trip = self.unit.time, None
        if status & FAULTED:
            code = self.unit.word(LAST_FAULT)
            name, cause = FAULTS.get(code, (str(code), None))
            trip = common.tripped(name, cause)
            if code != WATCHDOG_FAULT:
                raise InstrumentError(Status.FAULT, trip)
        return Reading(tenths / 10, Status.OK, time, trip)

    def frequency_range(self) -> tuple[float, float]:
        return self._range

    @cached_property
    def _range(self) -> tuple[float, float]:
        return self.unit.setting(LEAST) / 10, self.unit.setting(GREATEST) / 10

    def set_frequency(self, hertz: float) -> None:
        common.check_frequency(hertz, *self._range)
        self.unit.write_and_check(REFERENCE, round(hertz * 10))

    def start(self) -> None:
        try:
            # "Shut down" would let a turning motor coast.
            if not self.unit.setting(STATUS) & RUNNING:
                self._step(SHUT_DOWN, READY)
                self._step(STOP, SWITCHED_ON)
            self._step(RUN, RUNNING)
        except InstrumentError:
            self.unit.write(COMMAND, STOP)
            raise

    def _step(self, command: int, state: int) -> None:
        self.unit.write_and_check(COMMAND, command)
        self.unit.confirm(
            lambda: self.unit.word(STATUS) & (state | FAULTED) == state, common.NOT_STARTED
        )

    def stop(self) -> None:
        self.unit.write(COMMAND, STOP, tries=common.STOP_TRIES)
        self.unit.confirm(self._obeys_stop, common.NOT_STOPPED)

    def _obeys_stop(self) -> bool:
        status = self.unit.word(STATUS)
        if not status & RUNNING:
            return True
        # It stays "running" all the way down the ramp.
        in_charge = bool(status & NETWORK_CONTROL) and not self._wrong_sources()
        return in_charge and self.unit.word(COMMAND) == STOP

    def reset_fault(self) -> None:
        for word in (SHUT_DOWN, RESET, SHUT_DOWN):
            self.unit.write(COMMAND, word)
        self.unit.confirm(lambda: not self.unit.word(STATUS) & FAULTED, common.STILL_TRIPPED)

    def watchdog(self) -> float | None:
        # Another of its reactions is to go on at a fallback speed.
        stops = self.unit.setting(ON_LINK_LOSS) == STOP_ON_LINK_LOSS
        return self.unit.setting(WATCHDOG) / 10 if stops else None

    def _wrong_sources(self) -> list[str]:
        wrong = [] if self.unit.setting(REFERENCE_SOURCE) == REFERENCE_BY_MODBUS else ["Fr1 = Mdb"]
        separate = self.unit.setting(CHANNEL_MODE) == SEPARATE_CHANNELS
        if separate and self.unit.setting(COMMAND_SOURCE) != COMMAND_BY_MODBUS:
            wrong.append("Cd1 = Mdb")
        return wrong

    def inspect(self) -> list[Finding]:
        findings = []
        if wrong := self._wrong_sources():
            findings.append(common.local_mode(", ".join(wrong)))
        if self.watchdog() is None:
            findings.append(common.watchdog_off("SLL = YES, ttO = 5.0"))
        if least := self._range[0]:
            findings.append(common.least_frequency(least, "LSP = 0"))
        return findings
