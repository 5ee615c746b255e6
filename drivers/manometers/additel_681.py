"""Additel 681 digital pressure gauge over RS-232."""

from __future__ import annotations

import re

from pydantic import Field

from drivers.dialogue import Framing, ask, reading_in
from drivers.readings import Reading, Status, reported_error
from drivers.roles import Sensor
from drivers.settings import LineSettings, Settings
from drivers.units import PRESSURE

ANY_GAUGE = 255
FRAMING = Framing(re.compile(rb"[\0\r\n]+"))
REPLY = re.compile(rb"(\d{3}):([EF]):MRMD:([ -~]*)$")
VALUE = re.compile(rb" *([-+]?\d+(?:\.\d*)?) *: *([!-~]+) *")


class AdditelOptions(Settings):
    """Its keys in the rig file."""

    address: int = Field(default=ANY_GAUGE, ge=1, le=255)


class Additel681(Sensor[AdditelOptions]):
    """Reads the pressure, in Pa."""

    model = "Additel 681"
    factory_line = LineSettings(baud=9600, format="8N2", timeout=0.5)
    options_model = AdditelOptions
    quantities = (PRESSURE,)

    def measure(self) -> Reading:
        return ask(self.line, b"%03d:R:MRMD:1\r\n" % self.options.address, self.parse, FRAMING)

    def parse(self, text: bytes, time: float) -> Reading | None:
        reply = REPLY.search(text)
        if reply is None or self.options.address not in (ANY_GAUGE, int(reply[1])):
            return None
        if reply[2] == b"E":
            detail = reported_error(reply[3].decode())
            return Reading(None, Status.REFUSED, time, detail)
        if value := VALUE.fullmatch(reply[3]):
            return reading_in(PRESSURE, float(value[1]), value[2], time)
        return Reading(None, Status.INVALID, time)
