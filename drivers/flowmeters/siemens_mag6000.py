"""Siemens SITRANS F M MAG 6000 with its Modbus RTU module."""

from __future__ import annotations

from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import InstrumentError, Reading, Status, reported_error
from drivers.roles import Finding, ModbusOptions, Sensor
from drivers.settings import LineSettings
from drivers.text import Message
from drivers.units import FLOW

PRODUCT_CODE, LOW_FLOW_CUT_OFF, FLOW_IN_SI, SYSTEM_STATUS, FIRST_ERROR = 602, 2025, 3002, 3200, 3201
ERROR_PENDING = 1 << 1
MAG_6000 = 24
GREATEST_USUAL_CUT_OFF = 0.02


class SiemensMag6000(ModbusInstrument[ModbusOptions], Sensor[ModbusOptions]):
    """Reads the flow, in m³/s."""

    model = "Siemens MAG 6000"
    factory_line = LineSettings(baud=19200, format="8E1")
    quantities = (FLOW,)

    def measure(self) -> Reading:
        reading = Reading.of(self.unit.float32(FLOW_IN_SI), self.unit.time)
        # With an empty pipe or a broken coil the flow register still holds a number.
        if (self.unit.optional_word(SYSTEM_STATUS) or 0) & ERROR_PENDING:
            code = self.unit.word(FIRST_ERROR)
            raise InstrumentError(Status.FAULT, reported_error(code))
        return reading

    def inspect(self) -> list[Finding]:
        product = self.unit.setting(PRODUCT_CODE)
        if product != MAG_6000:
            other = Message(
                "its product code is {code}, not a MAG 6000's; check the address and the driver",
                code=product,
            )
            return [Finding(other)]
        cut_off = self.unit.float32(LOW_FLOW_CUT_OFF)
        if round(cut_off, 4) > GREATEST_USUAL_CUT_OFF:
            high = Message(
                "flows below {percent:.1f} % of its range read as zero; lower its low-flow cut-off",
                percent=100 * cut_off,
            )
            return [Finding(high)]
        return []
