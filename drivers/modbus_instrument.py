"""The base of every Modbus driver."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar, TypeVar

from drivers.modbus import Unit
from drivers.roles import Instrument, ModbusOptions
from drivers.settings import Settings

ModbusOptionsT = TypeVar("ModbusOptionsT", bound=ModbusOptions)


class ModbusInstrument(Instrument[ModbusOptionsT]):
    """An instrument that is reached through its Modbus `unit`."""

    options_model: ClassVar[type[Settings]] = ModbusOptions

    @cached_property
    def unit(self) -> Unit:
        return Unit(self.line, self.options.address)
