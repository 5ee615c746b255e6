"""Endress+Hauser Proline Promag over Modbus RTU."""

from __future__ import annotations

from pydantic import Field

from drivers.described import UnitName
from drivers.modbus import ByteOrder
from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import InstrumentError, Reading, Status, reported_error
from drivers.roles import ModbusOptions, Sensor
from drivers.settings import LineSettings
from drivers.text import Message
from drivers.units import FLOW

VOLUME_FLOW, FLOW_UNIT, CONDITION = 2008, 2102, 6858
ALL_WELL = 1
UNITS = {8: "m³/s", 9: "m³/min", 10: "m³/h", 16: "L/s", 17: "L/min", 18: "L/h"}


class PromagOptions(ModbusOptions):
    """Its keys in the rig file."""

    address: int = Field(default=247, ge=1, le=255)
    order: ByteOrder = "CDAB"
    unit: UnitName | None = None
    """For a meter whose unit codes are not the Promag 800's."""


class Promag(ModbusInstrument[PromagOptions], Sensor[PromagOptions]):
    """Reads the volume flow, in m³/s."""

    model = "Endress+Hauser Promag"
    factory_line = LineSettings(baud=19200, format="8E1")
    options_model = PromagOptions
    quantities = (FLOW,)
    _last_unit: str | None = None

    def measure(self) -> Reading:
        before = self._last_unit or self._flow_unit()
        self._last_unit = None
        flow, time = self.unit.float32(VOLUME_FLOW, self.options.order), self.unit.time
        self._last_unit = self._flow_unit()
        if self._last_unit != before:
            raise InstrumentError(Status.UNKNOWN_UNIT, Message("its unit has just been changed"))
        # A meter in error may go on showing its last good value.
        if (code := self.unit.optional_word(CONDITION) or 0) > ALL_WELL:
            raise InstrumentError(Status.FAULT, reported_error(code))
        return Reading.of(FLOW.to_si(flow, before), time)

    def _flow_unit(self) -> str:
        if self.options.unit:
            return self.options.unit
        code = self.unit.word(FLOW_UNIT)
        if code not in UNITS:
            unknown = Message(
                "its unit code {code} is not known; set it to m³/h or L/h, or give the key unit",
                code=code,
            )
            raise InstrumentError(Status.UNKNOWN_UNIT, unknown)
        return UNITS[code]
