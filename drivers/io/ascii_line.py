"""Any instrument that sends its value as a line of text, from a description of that line."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from drivers.described import ANY_QUANTITY, Factor, UnitName
from drivers.dialogue import LINES, Framing, ask, listen, reading_in
from drivers.readings import Reading, Status
from drivers.roles import Sensor
from drivers.settings import LineSettings, Settings
from drivers.text import _

_FIELD = re.compile(r"(\{[^{}]*\})")
_ONCE = ("{value}", "{unit}", "{status}")


def _sendable(text: str) -> str:
    if len(text) > 100 or any(ord(character) > 255 for character in text):
        raise ValueError(_("must be at most 100 characters, all of them in Latin-1"))
    return text


Text = Annotated[str, AfterValidator(_sendable)]


class AsciiOptions(Settings):
    """The request and the form of the reply, as the rig file describes them."""

    request: Text = ""
    """Sent exactly as written. Without it the instrument streams."""
    reply: Text = "{value} {unit}"
    terminator: Text = ""
    """Without it, CR or LF ends a line."""
    unit: UnitName | None = None
    scale: Factor = 1.0
    decimal: Literal[".", ","] = "."
    stable: Text | None = None
    unstable: Text | None = None
    overload: Text | None = None

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        fields = _FIELD.findall(self.reply)
        repeated = any(fields.count(field) > 1 for field in _ONCE)
        if "{value}" not in fields or repeated or set(fields) - {*_ONCE, "{skip}"}:
            raise ValueError(
                _("reply needs one {value}, and may also have {unit}, {status} and {skip}")
            )
        if "{skip}{value}" in self.reply or "{value}{skip}" in self.reply:
            raise ValueError(_("in reply, a space or a separator must part {skip} from {value}"))
        if any(end in self.reply for end in ([self.terminator] if self.terminator else "\r\n")):
            raise ValueError(_("write reply without the end of the line"))
        if ("{unit}" in fields) == (self.unit is not None):
            raise ValueError(_("give either the key unit or {unit} in reply"))
        marks = {self.stable, self.unstable} - {None}
        if len(marks) != (2 if "{status}" in fields else 0):
            raise ValueError(
                _("{status} in reply goes with two different keys, stable and unstable")
            )
        return self


class AsciiLine(Sensor[AsciiOptions]):
    """Reads one number from a line of text, in SI."""

    model = "ASCII"
    factory_line = LineSettings(baud=9600, format="8N1", timeout=1.5)
    options_model = AsciiOptions
    quantities = ANY_QUANTITY

    def measure(self) -> Reading:
        if request := self.options.request:
            return ask(self.line, request.encode("latin-1"), self.parse, self._framing)
        return listen(self.line, self.parse, self._framing)

    def parse(self, text: bytes, time: float) -> Reading | None:
        options, quantity = self.options, self.quantity
        assert quantity is not None
        line = text.decode("latin-1")
        if options.overload and options.overload in line:
            return Reading(None, Status.OVERLOAD, time)
        # Runs of spaces become one, which keeps the match quick on any input.
        match = self._pattern.fullmatch(re.sub(r"[ \t]+", " ", line))
        if match is None:
            return None
        fields = match.groupdict()
        value = options.scale * float(fields["value"].replace(" ", "").replace(",", "."))
        moving = options.unstable is not None and fields["status"] == options.unstable.strip()
        status = Status.UNSTABLE if moving else Status.OK
        if options.unit:
            return Reading.of(quantity.to_si(value, options.unit), time, status)
        return reading_in(quantity, value, fields["unit"].encode("latin-1"), time, status)

    @cached_property
    def _framing(self) -> Framing:
        terminator = self.options.terminator.encode("latin-1")
        first = self.options.reply[0]
        ending = re.compile(re.escape(terminator)) if terminator else LINES.ending
        return Framing(ending, headed=first.isalpha() or first < "\t")

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        options = self.options
        point = re.escape(options.decimal)
        marks = (re.escape((mark or "").strip()) for mark in (options.stable, options.unstable))
        number = rf"(?:[-+] ?)?(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d{{1,3}})?"
        fields = {
            # A lone minus sign before a space belongs to the value, never to a skipped field.
            "{value}": rf" ?(?<!- )(?P<value>(?>{number}))(?!\.) ?",
            "{unit}": r" ?(?P<unit>[A-Za-z%°µ][A-Za-z0-9/²³]*?) ?",
            "{status}": rf" ?(?P<status>{'|'.join(marks)}) ?",
            "{skip}": r" ?[!-+\--:<-~]++ ?",
        }
        parts = [
            fields.get(part) or " ?".join(map(re.escape, part.split(" ")))
            for part in _FIELD.split(options.reply)
        ]
        # Before a bare number, a stray byte may be a damaged digit or sign, so it is not skipped.
        noise = r"[^ -~]*" if self._framing.headed else ""
        return re.compile(noise + "".join(parts) + " ?", re.ASCII)
