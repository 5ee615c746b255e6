"""Simulated Modbus sensors and relay boards."""

from __future__ import annotations

import math
import struct
from typing import Any

from drivers.simulated.device import (
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    READ_COILS,
    READ_HOLDING,
    READ_INPUT,
    WRITE_COIL,
    WRITE_MANY,
    WRITE_REGISTER,
    ModbusDevice,
    Refusal,
    float32,
    word,
)
from drivers.simulated.terminals import Contacts, Probe
from drivers.units import TEMPERATURE, Quantity

_INTEGERS = {"int16": (2, True), "uint16": (2, False), "int32": (4, True), "uint32": (4, False)}


def arranged(data: bytes, order: str) -> bytes:
    """Lay out a big-endian value in one of the four orders."""
    words = [data[index : index + 2] for index in range(0, len(data), 2)]
    if order[0] in "CD":
        words.reverse()
    return b"".join(pair[::-1] if order[0] in "BD" else pair for pair in words)


def encode(value: float, options: Any) -> bytes:
    """The registers that show `value`, which is in the entry's unit."""
    raw = (value - options.offset) / options.scale
    if options.type not in _INTEGERS:
        data = float32(raw) if options.type == "float32" else struct.pack(">d", raw)
        return arranged(data, options.order)
    size, signed = _INTEGERS[options.type]
    least = -(1 << 8 * size - 1) if signed else 0
    greatest = least + (1 << 8 * size) - 1
    if math.isnan(raw):
        raw = options.invalid[0] if options.invalid else greatest
    count = round(min(max(raw, least), greatest))
    return arranged(count.to_bytes(size, signed=signed), options.order)


class DescribedRegister(ModbusDevice):
    """The register that a rig file's `modbus` entry describes."""

    def __init__(self, options: Any, quantity: Quantity, probe: Probe) -> None:
        super().__init__(options.address)
        self.functions = (options.function,)
        self.live[options.function, options.first_register] = (
            len(encode(0.0, options)) // 2,
            lambda: encode(quantity.from_si(probe.value(), options.unit), options),
        )


class Keller(ModbusDevice):
    """A Keller Series 30 transmitter."""

    def __init__(self, address: int, quantity: Quantity, probe: Probe) -> None:
        super().__init__(address)
        inactive = float32(math.nan)
        self.store(0, 4 * inactive + float32(22.0))
        self.store(0x0202, (300_000 + address).to_bytes(4))
        self.registers |= {0x0209: 0, 0x020C: 0}
        if quantity == TEMPERATURE:
            self.live[READ_HOLDING, 8] = (2, lambda: float32(probe.value()))
        else:
            self.live[READ_HOLDING, 2] = (2, lambda: float32(probe.value() / 100_000))


class Mag6000(ModbusDevice):
    """A Siemens MAG 6000 flowmeter."""

    functions = (READ_HOLDING, WRITE_MANY)

    def __init__(self, address: int, probe: Probe) -> None:
        super().__init__(address)
        self.error: int | None = None
        """Stages a pending error, during which the flow reads zero."""
        self.registers |= {601: 0xFF, 602: 24, 2029: 1} | dict.fromkeys(range(3202, 3210), 0xFFFF)
        self.store(2025, float32(0.015))
        self.live |= {
            (READ_HOLDING, 3002): (2, lambda: float32(0.0 if self.error else probe.value())),
            (READ_HOLDING, 3200): (1, lambda: word(3 if self.error else 1)),
            (READ_HOLDING, 3201): (1, lambda: word(self.error or 0xFFFF)),
        }


class PromagDevice(ModbusDevice):
    """Register 2102 holds its unit, and 6858 its condition."""

    latency = 0.025
    _PER_CUBIC_METRE_A_SECOND = {8: 1, 9: 60, 10: 3600, 16: 1e3, 17: 6e4, 18: 3.6e6}

    def __init__(self, options: Any, probe: Probe) -> None:
        super().__init__(options.address)
        self.registers |= {2102: 10, 6858: 1}

        def flow() -> bytes:
            factor = self._PER_CUBIC_METRE_A_SECOND.get(self.registers[2102], 1e6)
            return arranged(float32(probe.value() * factor), options.order)

        self.live[READ_HOLDING, 2008] = (2, flow)


class Pta9b01Device(ModbusDevice):
    """A PTA9B01 thermometer module."""

    def __init__(self, address: int, probe: Probe) -> None:
        super().__init__(address)
        self.registers |= {2: address, 3: 3, 6: 0}

        def degrees() -> float:
            value = probe.value()
            return 850.0 if math.isnan(value) else min(max(value, -200.0), 850.0)

        self.live[READ_HOLDING, 0] = (1, lambda: word(round(10 * degrees())))
        self.live[READ_HOLDING, 1] = (1, lambda: word(round(1000 + 3.9 * degrees())))


class AnalogInput(ModbusDevice):
    """A transmitter on one channel of the 12-bit module. A NaN from the probe breaks the loop."""

    functions = (READ_HOLDING, READ_INPUT, WRITE_REGISTER, WRITE_MANY)
    _STEP = 20_000 / 4095

    def __init__(self, options: Any, probe: Probe) -> None:
        super().__init__(options.address)
        self.inputs |= dict.fromkeys(range(8), 0)
        self.registers |= dict.fromkeys(range(0x1000, 0x1008), 2)
        self.registers |= {0x4000: options.address, 0x8000: 100}

        def current() -> bytes:
            share = (probe.value() - options.low) / (options.high - options.low)
            if options.law == "square-root":
                share *= abs(share)
            microamperes = 0 if math.isnan(share) else min(max(4e3 + 16e3 * share, 3750), 20_800)
            return word(round(round(microamperes / self._STEP) * self._STEP))

        self.live[READ_INPUT, options.channel - 1] = (1, current)


class RelayBoard(ModbusDevice):
    """Register 0x1000 + n holds a relay's mode; in mode 1 a write is echoed and ignored."""

    functions = (READ_COILS, READ_HOLDING, WRITE_COIL, WRITE_REGISTER)
    must_host = True

    def __init__(self, address: int, count: int, contacts: Contacts) -> None:
        super().__init__(address)
        self.count = count
        self.contacts = contacts
        self.registers |= dict.fromkeys(range(0x1000, 0x1000 + count), 0)
        self.registers |= {0x4000: address, 0x8000: 200}

    def read(self, function: int, start: int, count: int) -> bytes:
        if function != READ_COILS:
            return super().read(function, start, count)
        if not 0 < count <= self.count - start:
            raise Refusal(ILLEGAL_ADDRESS)
        bits = sum(1 << relay - 1 for relay in self.contacts.closed) >> start
        return (bits & (1 << count) - 1).to_bytes((count + 7) // 8, "little")

    def write(self, function: int, register: int, value: int) -> None:
        if function != WRITE_COIL:
            super().write(function, register, value)
            return
        if register >= self.count and register != 0xFF:
            raise Refusal(ILLEGAL_ADDRESS)
        if value not in (0xFF00, 0x0000, 0x5500):
            raise Refusal(ILLEGAL_VALUE)
        self.contacts.sync()
        closed = self.contacts.closed
        for coil in range(self.count) if register == 0xFF else [register]:
            if self.registers[0x1000 + coil] == 1:
                continue
            if value == 0xFF00 or (value == 0x5500 and coil + 1 not in closed):
                closed.add(coil + 1)
            else:
                closed.discard(coil + 1)
