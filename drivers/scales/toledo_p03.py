"""Toledo indicators that stream the P03 (continuous) format. They take no commands."""

from __future__ import annotations

import re
from typing import Literal

from drivers.dialogue import Framing, listen
from drivers.readings import Reading, Status
from drivers.roles import Sensor
from drivers.settings import LineSettings, Settings
from drivers.text import Message
from drivers.units import MASS

NEGATIVE, OUT_OF_RANGE, MOTION, METRIC = 1 << 1, 1 << 2, 1 << 3, 1 << 4
FACTORS = {1: 10.0, 2: 1.0, 3: 0.1, 4: 0.01, 5: 0.001, 6: 0.0001}
# The checksum can be any byte, CR and STX included, so a frame ends by its length.
_BODY = rb"\x02[ -\x7f]{15}\r"
FRAMINGS = {
    False: Framing(re.compile(rb"(?<=" + _BODY + rb")")),
    True: Framing(re.compile(rb"(?<=" + _BODY + rb".)", re.DOTALL)),
}
FRAME = re.compile(rb"\x02([ -\x7f]{3})([ -~]{6})[ -~]{6}\r")
BAD_CHECKSUM = Message("wrong checksum; if the indicator sends none, set checksum = false")
NOT_METRIC = Message("the indicator may be weighing in pounds; give the key unit")


class P03Options(Settings):
    """Its keys in the rig file."""

    checksum: bool = True
    unit: Literal["kg", "g", "lb"] | None = None


class ToledoP03(Sensor[P03Options]):
    """Reads the mass, in kg."""

    model = "Toledo P03"
    factory_line = LineSettings(baud=4800, format="7E2", timeout=1.0)
    options_model = P03Options
    quantities = (MASS,)

    def measure(self) -> Reading:
        return listen(self.line, self.parse, FRAMINGS[self.options.checksum])

    def parse(self, text: bytes, time: float) -> Reading | None:
        length = 18 if self.options.checksum else 17
        # The time given allows for a line ending, and for whatever came before the frame.
        time += (len(text) + 2 - length) * self.line.character_time
        text = text[-length:]
        frame = FRAME.match(text)
        if frame is None:
            return None
        if self.options.checksum and (len(text) < 18 or sum(text) & 0x7F):
            return Reading(None, Status.BAD_CRC, time, BAD_CHECKSUM)
        layout, flags = frame[1][:2]
        if flags & OUT_OF_RANGE:
            return Reading(None, Status.UNDERLOAD if flags & NEGATIVE else Status.OVERLOAD, time)
        if layout & 7 not in FACTORS or not frame[2].lstrip().isdigit():
            return Reading(None, Status.INVALID, time)
        if not (self.options.unit or flags & METRIC):
            return Reading(None, Status.UNKNOWN_UNIT, time, NOT_METRIC)
        value = int(frame[2]) * FACTORS[layout & 7] * (-1 if flags & NEGATIVE else 1)
        status = Status.UNSTABLE if flags & MOTION else Status.OK
        return Reading(MASS.to_si(value, self.options.unit or "kg"), status, time)
