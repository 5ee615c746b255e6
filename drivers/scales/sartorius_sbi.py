"""Sartorius balances that speak SBI, in 16-byte or 22-byte frames."""

from __future__ import annotations

import re
from typing import NamedTuple

from drivers.dialogue import NOISE, ask, printable, reading_in
from drivers.readings import Reading, Status, reported_error
from drivers.roles import Scale
from drivers.scales.common import tare_unacknowledged
from drivers.settings import LineSettings, Settings
from drivers.text import Message
from drivers.units import MASS

SHORT, TAGGED = 14, 20
WEIGHT_TAGS = (b"", b"N", b"G", b"G#", b"B", b"N1")
VALUE = re.compile(rb"([-+ ]) *(\d+(?:[.,](\d*))?) *")
UNIT = re.compile(rb"[!-~]* *")
TROUBLE = re.compile(rb"(?:Stat)? +(?:(High|H)|(Low|L)|ERR +(\d+)) *", re.IGNORECASE)
NO_UNIT_YET = Message("the scale names its unit only when stable; let it settle once")


class _Shown(NamedTuple):
    unit: bytes
    places: int
    value: float
    change: float

    def leads_to(self, places: int, value: float) -> bool:
        """Whether a frame with no unit carries on from this one.

        Another unit shows other decimal places, or else makes the number leap.
        """
        change = abs(value - self.value)
        large = abs(self.value) * 10**places >= 100
        ratio = value / self.value if large else 1.0
        leapt = (0.1 < ratio < 0.75 or 1.33 < ratio < 10) and change > 4 * self.change
        return places == self.places and not leapt


class SartoriusSbi(Scale[Settings]):
    """Reads the mass, in kg."""

    model = "Sartorius SBI"
    factory_line = LineSettings(baud=1200, format="7O1", timeout=1.0)
    options_model = Settings
    quantities = (MASS,)
    _last: _Shown | None = None
    _tagged = False

    def measure(self) -> Reading:
        return ask(self.line, b"\x1bP\r\n", self.parse)

    def parse(self, text: bytes, time: float) -> Reading | None:
        text = text.lstrip(NOISE)
        if trouble := TROUBLE.fullmatch(text):
            if trouble[3]:
                return Reading(None, Status.FAULT, time, reported_error(trouble[3].decode()))
            return Reading(None, Status.OVERLOAD if trouble[1] else Status.UNDERLOAD, time)
        # Only the length shows that no sign or digit was lost.
        if len(text) not in (SHORT, TAGGED) or text[:-SHORT].strip(b" ") not in WEIGHT_TAGS:
            return None
        number = VALUE.fullmatch(text[-SHORT:-3].translate(None, b"[]"))
        if number is None or not UNIT.fullmatch(text[-3:].lstrip(b" ")):
            return None
        was_tagged, self._tagged = self._tagged, len(text) == TAGGED
        if was_tagged and not self._tagged:  # The tail of a tagged frame looks like a short one.
            return None
        value = float(number[1].strip() + number[2].replace(b",", b"."))
        return self._reading(value, len(number[3] or b""), text[-3:].strip(), time)

    def _reading(self, value: float, places: int, unit: bytes, time: float) -> Reading:
        if unit:
            self._last = _Shown(unit, places, value, 0.0)
            return reading_in(MASS, value, unit, time)
        last, self._last = self._last, None
        if last is None or not last.leads_to(places, value):
            return Reading(None, Status.MOVING, time, NO_UNIT_YET)
        self._last = _Shown(last.unit, places, value, abs(value - last.value))
        return reading_in(MASS, value, last.unit, time, Status.UNSTABLE)

    def tare(self) -> None:
        tare_unacknowledged(self, b"\x1bT\r\n")

    def identify(self) -> str:
        def name(text: bytes, time: float) -> str | None:
            return None if self.parse(text, time) else printable(text.strip())

        return " ".join(ask(self.line, b"\x1bx%d_\r\n" % number, name) for number in (1, 2))
