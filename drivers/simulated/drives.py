"""Simulated frequency inverters."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from drivers.clock import Clock
from drivers.simulated.device import READ_HOLDING, ModbusDevice, word
from drivers.simulated.sensors import encode
from drivers.simulated.terminals import Motor


class DriveDevice(ModbusDevice, ABC):
    """An inverter that works the simulated pump, and has a watchdog."""

    must_host = True

    def __init__(self, address: int, motor: Motor, clock: Clock) -> None:
        super().__init__(address)
        self.motor = motor
        self.clock = clock
        self.remote = True
        """False stages local mode: commands are acknowledged, stored and ignored."""
        self.watchdog: float | None = 5.0
        """Seconds; None stages a watchdog that is off."""
        self.control = 0
        self.reference = 0

    def answer(self, frame: bytes) -> bytes:
        self.hear()
        return super().answer(frame)

    def hear(self) -> None:
        """Any telegram feeds the watchdog."""
        self.motor.watchdog_deadline = self.catch_up() + (self.watchdog or math.inf)

    def catch_up(self) -> float:
        now = self.clock.now()
        self.motor.sync()
        self.motor.advance(now, 0.0)  # A plant that moves in steps may not have seen the deadline.
        return now

    def show(self, values: dict[int, Callable[[], float]]) -> None:
        for register, value in values.items():
            self.live[READ_HOLDING, register] = (1, _as_word(value))

    def take_commands(self, control: int, reference: int, hertz_per_count: float) -> None:
        def set_control(value: int) -> None:
            if self.remote:
                self.obey(value)
            self.control = value

        def set_reference(value: int) -> None:
            self.reference = value
            if self.remote:
                self.motor.reference = self.limited(value * hertz_per_count)

        self.commands |= {control: set_control, reference: set_reference}
        self.show({control: lambda: self.control, reference: lambda: self.reference})

    @abstractmethod
    def obey(self, control: int) -> None: ...

    def limited(self, hertz: float) -> float:
        return hertz

    def fault_code(self, watchdog: int, overcurrent: int) -> int:
        fault = self.motor.fault
        return 0 if fault is None else watchdog if fault == "watchdog" else overcurrent


def _as_word(value: Callable[[], float]) -> Callable[[], bytes]:
    return lambda: word(round(value()))


def _bits(flags: dict[int, object]) -> int:
    return sum(1 << bit for bit, on in flags.items() if on)


class Cfw500(DriveDevice):
    """Takes the run bit as a level, so a reset restarts the motor unless that was cleared."""

    RUN, ENABLE = 1, 2
    CLEARED_BY_SILENCE = {1: RUN, 2: ENABLE}
    """By P0313. Going local (3 and 4) does nothing to a drive that is always remote."""

    def __init__(self, address: int, motor: Motor, clock: Clock) -> None:
        super().__init__(address, motor, clock)
        self.alarm = 0
        """On the display until a telegram has been answered."""
        self._held_by_alarm = False
        """The motor's "watchdog" is then no fault of the drive, and ends with the silence."""
        self._faulted_at = math.inf
        motor.on_silence, motor.while_faulted = self._on_silence, self._reset_when_due
        self.registers |= {3: 0, 7: 0, 50: 0, 100: 100, 101: 100, 133: 0, 134: 660}
        self.registers |= {222: 9, 226: 0, 227: 2, 229: 0, 308: address, 310: 1, 311: 1}
        self.registers |= {203: 0, 312: 2, 313: 1, 316: 1, 340: 0, 403: 60}
        self.show(
            {
                5: lambda: 10 * motor.frequency,
                6: lambda: 3 if motor.fault else motor.running or motor.frequency > 0,
                48: lambda: self.alarm,
                49: lambda: self.fault_code(watchdog=228, overcurrent=70),
                220: lambda: self.remote,
                314: lambda: 10 * (self.watchdog or 0),
                680: self._status,
                681: lambda: 8192 * motor.frequency / self.registers[403],
            }
        )
        self.take_commands(682, 683, 1 / 8192)
        self.commands[220] = lambda value: setattr(self, "remote", value == 1)
        self.commands[314] = lambda value: setattr(self, "watchdog", value / 10 or None)

    def limited(self, hertz: float) -> float:
        wanted = hertz * self.registers[403]  # The reference is a share of the rated frequency.
        return min(max(wanted, self.registers[133] / 10), self.registers[134] / 10)

    def answer(self, frame: bytes) -> bytes:
        reply = super().answer(frame)
        self.alarm = 0
        return reply

    def hear(self) -> None:
        super().hear()
        if self._only_an_alarm():
            self.motor.fault = None
        self._held_by_alarm = False

    def obey(self, control: int) -> None:
        if control & ~self.control & 0x80:
            self.motor.fault, self._faulted_at = None, math.inf
        self.motor.running = control & 3 == 3 and not control & 0x40 and not self.motor.fault

    def press_reset(self) -> None:
        """Someone resets the drive at its keypad."""
        self.catch_up()
        self._reset()

    def _only_an_alarm(self) -> bool:
        return self._held_by_alarm and self.motor.fault == "watchdog"

    def _reset(self) -> None:
        if self.motor.fault and not self._only_an_alarm():
            self.motor.fault, self._faulted_at = None, math.inf
            if self.remote:
                self.obey(self.control)

    def _reset_when_due(self, now: float) -> None:
        if (delay := self.registers.get(340)) and not self._only_an_alarm():
            self._faulted_at = min(self._faulted_at, now)
            if now >= self._faulted_at + delay:
                self._reset()

    def _on_silence(self) -> None:
        motor, action = self.motor, self.registers[313]
        if action == 5:
            motor.fault = motor.fault or "watchdog"
            return
        if bit := self.CLEARED_BY_SILENCE.get(action):
            self.alarm = 128
            self.control &= ~bit
            if self.remote and not motor.fault:
                motor.fault, self._held_by_alarm = "watchdog", True

    def _status(self) -> int:
        motor = self.motor
        turning = not motor.fault and (motor.running or motor.frequency > 0)
        enabled = self.control & 2 and not motor.fault
        state = {1: motor.running, 8: turning, 9: enabled, 10: True, 12: self.remote}
        return _bits(state | {7: self.alarm, 15: motor.fault})


class Atv12(DriveDevice):
    """Follows the CiA 402 state chart, so a start that skips "shutdown" does nothing."""

    DISABLED, READY, SWITCHED_ON, ENABLED, FAULT = 0x50, 0x31, 0x33, 0x37, 0x38

    def __init__(self, address: int, motor: Motor, clock: Clock) -> None:
        super().__init__(address, motor, clock)
        self._state = self.DISABLED
        self._last_fault = 0
        self.registers |= {3104: 600, 3105: 0, 3204: 0, 6001: address, 8401: 1, 8423: 10}
        self.show(
            {
                3201: self._status,
                3202: lambda: 10 * motor.frequency,
                6005: lambda: 10 * (self.watchdog or 10),
                7010: lambda: self.watchdog is not None,
                7121: lambda: self.fault_code(watchdog=5, overcurrent=9) or self._last_fault,
                8413: lambda: 164 if self.remote else 1,
            }
        )
        self.take_commands(8501, 8502, 0.1)

    def limited(self, hertz: float) -> float:
        return min(max(hertz, self.registers[3105] / 10), self.registers[3104] / 10)

    def obey(self, control: int) -> None:
        if self.motor.fault:
            if control & ~self.control & 0x80:
                self._last_fault = self.fault_code(watchdog=5, overcurrent=9)
                self.motor.fault = None
            self._state = self.DISABLED
        elif control & 6 != 6:
            self._state = self.DISABLED
        elif not control & 1:
            self._state = self.READY
        elif self._state != self.DISABLED:
            self._state = self.ENABLED if control & 8 else self.SWITCHED_ON
        self.motor.running = self._state == self.ENABLED

    def _status(self) -> int:
        motor = self.motor
        ramping_down = self._state == self.SWITCHED_ON and motor.frequency > 0
        state = self.ENABLED if motor.running or ramping_down else self._state
        return (self.FAULT if motor.fault else state) | self.remote << 9


class DescribedDrive(DriveDevice):
    """The drive that a rig file's `modbus` entry describes."""

    def __init__(self, options: Any, motor: Motor, clock: Clock) -> None:
        super().__init__(options.address, motor, clock)
        self.options = options
        self.watchdog = options.watchdog
        self.functions = (READ_HOLDING, options.function, options.write_function)
        self.live[options.function, options.first_register] = (
            len(encode(0.0, options)) // 2,
            lambda: encode(motor.frequency, options),
        )
        if options.fault_register is not None:
            lowest_bit = options.fault_mask & -options.fault_mask
            self.live[options.function, options.fault_register] = (
                1,
                lambda: word(lowest_bit if motor.fault else 0),
            )
        self.take_commands(options.control_register, options.speed_register, options.speed_scale)
        if options.reset_register not in (None, options.control_register):
            self.commands[options.reset_register] = self._reset

    def _reset(self, value: int) -> None:
        if value == self.options.reset:
            self.motor.fault = None

    def obey(self, control: int) -> None:
        if self.options.reset_register in (None, self.options.control_register):
            self._reset(control)
        self.motor.running = control == self.options.run[-1] and not self.motor.fault
