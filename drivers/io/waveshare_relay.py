"""Waveshare Modbus RTU relay boards, protocol V2."""

from __future__ import annotations

from functools import partial

from pydantic import Field

from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import retry
from drivers.roles import Finding, ModbusOptions, Valves
from drivers.settings import LineSettings
from drivers.text import Message, _

READ_COILS, WRITE_COIL = 1, 5
ON, OFF = 0xFF00, 0x0000
EVERY_RELAY, FIRST_MODE = 0x00FF, 0x1000


class RelayOptions(ModbusOptions):
    """Its keys in the rig file."""

    relays: int = Field(default=8, ge=1, le=64)


class WaveshareRelay(ModbusInstrument[RelayOptions], Valves[RelayOptions]):
    """Switches valves by their relays."""

    model = "Waveshare Modbus RTU Relay"
    factory_line = LineSettings(baud=9600, format="8N1")
    options_model = RelayOptions

    @property
    def count(self) -> int:
        return self.options.relays

    def switch(self, relay: int, on: bool) -> None:
        if not 1 <= relay <= self.count:
            raise ValueError(
                _("there is no relay {relay}; the board has {count}", relay=relay, count=self.count)
            )
        self.unit.write(relay - 1, ON if on else OFF, WRITE_COIL)
        self.unit.confirm(
            lambda: self._states()[relay - 1] == on,
            Message("relay {relay} did not switch; set its mode to 0 (normal)", relay=relay),
        )

    def all_off(self) -> None:
        self.unit.write(EVERY_RELAY, OFF, WRITE_COIL)
        self.unit.confirm(
            lambda: not any(self._states()),
            Message("a relay stayed on; set the mode of every relay to 0 (normal)"),
        )

    def states(self) -> list[bool]:
        return retry(self._states)

    def _states(self) -> list[bool]:
        bits = int.from_bytes(self.unit.read(0, self.count, READ_COILS), "little")
        return [bool(bits >> index & 1) for index in range(self.count)]

    def inspect(self) -> list[Finding]:
        findings = []
        for index in range(self.count):
            mode = retry(partial(self.unit.optional_word, FIRST_MODE + index), tries=4)
            if mode is None:  # Only boards with inputs have modes.
                break
            if mode:
                follows = Message(
                    "relay {relay} is tied to its input; set register {register} to 0",
                    relay=index + 1,
                    register=FIRST_MODE + index,
                )
                findings.append(Finding(follows))
        return findings
