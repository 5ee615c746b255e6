"""Balances that speak MT-SICS (Mettler-Toledo) or KCP (Kern)."""

from __future__ import annotations

import re

from drivers.dialogue import ask, printable, reading_in
from drivers.readings import InstrumentError, Reading, Status
from drivers.roles import Scale
from drivers.scales.common import NOT_TARED, TARE_PATIENCE
from drivers.settings import LineSettings, Settings
from drivers.units import MASS

WEIGHT = re.compile(rb"S ([SD]) +([-+]?) *(\d+(?:\.\d*)?) +([!-~]+) *$")
NO_WEIGHT = re.compile(rb"(?:^|[^ -~])(S [-+I]|E[STL]) *$")
TARED = re.compile(rb"(?:^|[^ -~])(?:T ([-+IS])(?: .*)?|E[STL])$")
STATUSES = {
    b"S +": Status.OVERLOAD,
    b"S -": Status.UNDERLOAD,
    b"S I": Status.BUSY,
    b"ES": Status.REFUSED,
    b"EL": Status.REFUSED,
    b"ET": Status.GARBLED,
}


def parse(text: bytes, time: float) -> Reading | None:
    if weight := WEIGHT.search(text):
        status = Status.OK if weight[1] == b"S" else Status.UNSTABLE
        return reading_in(MASS, float(weight[2] + weight[3]), weight[4], time, status)
    if other := NO_WEIGHT.search(text):
        return Reading(None, STATUSES[other[1]], time)
    return None


class MtSics(Scale[Settings]):
    """Reads the mass, in kg."""

    model = "Mettler-Toledo MT-SICS"
    factory_line = LineSettings(baud=9600, format="8N1", timeout=0.5)
    options_model = Settings
    quantities = (MASS,)

    def measure(self) -> Reading:
        return ask(self.line, b"SI\r\n", parse)

    def tare(self) -> None:
        reply = ask(self.line, b"T\r\n", lambda text, _: TARED.search(text), patience=TARE_PATIENCE)
        if reply[1] != b"S":
            raise InstrumentError(Status.UNCONFIRMED, NOT_TARED)

    def identify(self) -> str:
        return " ".join(filter(None, (self._text(b"I2"), self._text(b"I4"))))

    def _text(self, command: bytes) -> str:
        pattern = re.compile(command + rb' A "(.*)"|^E[SL]$|' + command + b" I$")
        reply = ask(self.line, command + b"\r\n", lambda text, _: pattern.search(text))
        return " ".join(printable(reply[1] or b"").split())
