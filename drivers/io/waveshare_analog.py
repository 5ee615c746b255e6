"""A 4–20 mA transmitter on a Waveshare Modbus RTU Analog Input 8CH."""

from __future__ import annotations

import math
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers.described import ANY_QUANTITY, quantity_of
from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import InstrumentError, Reading, Status
from drivers.roles import Finding, ModbusOptions, Sensor
from drivers.settings import LineSettings
from drivers.text import Message, _

READ_INPUT, FIRST_MODE = 4, 0x1000
FROM_0_MA, FROM_4_MA = 2, 3
# Microamperes, after NAMUR NE 43.
BROKEN, LEAST, GREATEST = 3600, 3800, 20_500


class AnalogOptions(ModbusOptions):
    """The input, and the values at 4 and 20 mA."""

    channel: int = Field(ge=1, le=8)
    low: float
    """The value at 4 mA."""
    high: float
    """The value at 20 mA."""
    law: Literal["linear", "square-root"] = "linear"

    @field_validator("low", "high", mode="before")
    @classmethod
    def _to_si(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, str) or (info.context or {}).get("units_required"):
            return quantity_of(info).parse(str(value))
        return value

    @model_validator(mode="after")
    def _has_a_span(self) -> Self:
        if self.low == self.high:
            raise ValueError(_("low and high must differ"))
        if self.law == "square-root" and self.low != 0:
            raise ValueError(_("low must be zero with the square-root law"))
        return self


class WaveshareAnalog(ModbusInstrument[AnalogOptions], Sensor[AnalogOptions]):
    """Reads one input's current, and gives the transmitter's value in SI."""

    model = "Waveshare Modbus RTU Analog Input 8CH"
    factory_line = LineSettings(baud=9600, format="8N1")
    options_model = AnalogOptions
    quantities = ANY_QUANTITY
    _mode_checked = False

    def measure(self) -> Reading:
        options = self.options
        checked, self._mode_checked = self._mode_checked, False
        # Millivolts would pass for microamperes. After a failure the module may be another one.
        if not checked and self._mode() not in (FROM_0_MA, FROM_4_MA):
            raise InstrumentError(Status.UNKNOWN_UNIT, self._not_current())
        current = self.unit.word(options.channel - 1, READ_INPUT)
        self._mode_checked = True
        if current < LEAST:
            status = Status.LOOP_BROKEN if current < BROKEN else Status.UNDERLOAD
            return Reading(None, status, self.unit.time)
        if current >= GREATEST:
            return Reading(None, Status.OVERLOAD, self.unit.time)
        share = (current - 4000) / 16_000
        if options.law == "square-root":
            share = math.sqrt(max(share, 0.0))
        return Reading.of(options.low + share * (options.high - options.low), self.unit.time)

    @property
    def _mode_register(self) -> int:
        return FIRST_MODE + self.options.channel - 1

    def _mode(self) -> int:
        return self.unit.word(self._mode_register)

    def _not_current(self) -> Message:
        return Message(
            "channel {channel} does not measure current; close its jumper and set register "
            "{register} to 2",
            channel=self.options.channel,
            register=self._mode_register,
        )

    def inspect(self) -> list[Finding]:
        mode = self._mode()
        if mode == FROM_4_MA:
            hides = Message(
                "in 4–20 mA mode a broken loop may read as 4 mA; set register {register} to 2",
                register=self._mode_register,
            )
            return [Finding(hides)]
        return [] if mode == FROM_0_MA else [Finding(self._not_current(), blocks_run=True)]
