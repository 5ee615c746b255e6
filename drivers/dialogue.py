"""Transactions with instruments that speak in lines of text, polled or streaming."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeVar

from drivers.line import Line
from drivers.readings import InstrumentError, Reading, Status
from drivers.text import Message
from drivers.units import Quantity

T = TypeVar("T")
Parser = Callable[[bytes, float], T | None]
"""Takes a line without its ending and the time of its measurement; None skips the line."""

NOISE = bytes([*range(32), *range(127, 256)])
_LONGEST = 512
_USUAL_LENGTH = 32
_TEXT = "text"


class Framing(NamedTuple):
    """How a line of text ends, and whether it shows its start."""

    ending: re.Pattern[bytes] = re.compile(rb"[\r\n]+")
    headed: bool = True
    """Whether a line shows where it starts, so that its tail can never pass for a whole line."""


LINES = Framing()


def ask(
    line: Line, request: bytes, parse: Parser[T], framing: Framing = LINES, patience: float = 0.0
) -> T:
    """Send a request and return the first line that parses. `patience` adds to the time-out."""
    if _TEXT in line.pending_replies:
        line.wait_out(_TEXT, _TEXT)
    asked_at = line.send(request)
    deadline = asked_at + _allowance(line) + patience
    line.pending_replies[_TEXT] = deadline + line.settings.timeout
    torn = not framing.headed and line.last_bytes is not None and not _at_line_start(line, framing)
    # Without an ending, a request cannot be told from the start of a reply.
    echo = request if line.settings.echo or framing.ending.search(request) else b""
    try:
        found = _await(line, parse, framing, deadline, torn, echo, asked_at)
    except InstrumentError as error:
        line.note_failure(_TEXT, error)
        raise
    line.silences[_TEXT] = 0
    del line.pending_replies[_TEXT]
    return found


def listen(line: Line, parse: Parser[T], framing: Framing = LINES) -> T:
    """Return the next whole line of a stream. Lines that were waiting have no known time."""
    line.discard()
    torn = not framing.headed and not _at_line_start(line, framing)
    deadline = line.clock.now() + _allowance(line)
    try:
        return _await(line, parse, framing, deadline, torn, b"", None)
    except InstrumentError:
        line.last_bytes = None  # A stream that broke off may come back in mid-line.
        raise


def _allowance(line: Line) -> float:
    return line.settings.timeout + _USUAL_LENGTH * line.character_time


def _at_line_start(line: Line, framing: Framing) -> bool:
    last = line.last_bytes or b""
    return any(end.end() == len(last) for end in framing.ending.finditer(last))


def _await(
    line: Line,
    parse: Parser[T],
    framing: Framing,
    deadline: float,
    torn: bool,
    echo: bytes,
    asked_at: float | None,
) -> T:
    heard = skipped = b""
    while (left := deadline - line.clock.now()) > 0 and len(heard) < _LONGEST:
        heard += line.receive(left)
        if echo and heard.startswith(echo):
            heard, echo = heard[len(echo) :], b""
        *whole, heard = framing.ending.split(heard)
        if torn and whole:
            skipped, torn = whole.pop(0), False
            if asked_at is None:  # The wait for a whole line starts only now.
                deadline = line.heard_at + _allowance(line)
        for text in reversed(whole):  # The newest first, as only its time is known.
            if asked_at is None:
                time = line.heard_at - (len(text) + 2) * line.character_time
            else:
                time = line.moment(asked_at, len(text) + 2)
            if text and (found := parse(text, time)) is not None:
                return found
            skipped = text or skipped
    if unread := heard or skipped:
        raise InstrumentError(
            Status.GARBLED, Message('unreadable reply "{text}"', text=printable(unread[:40]))
        )
    raise InstrumentError(Status.TIMEOUT)


def printable(data: bytes) -> str:
    r"""Bytes as text that is safe to show.

    >>> printable(b"12 g\x1b")
    '12 g\\x1b'
    """
    return data.decode("latin-1").encode("unicode_escape").decode("ascii")


@lru_cache(maxsize=256)
def _unit(quantity: Quantity, spelling: bytes) -> str | None:
    return quantity.find_unit(spelling.decode("latin-1"))


def reading_in(
    quantity: Quantity, value: float, unit: bytes, time: float, status: Status = Status.OK
) -> Reading:
    """A reading in the unit that the instrument itself named."""
    known = _unit(quantity, unit)
    if known is None:
        detail = Message(
            'it shows the unit "{unit}"; set it to {wanted}',
            unit=printable(unit),
            wanted=quantity.shown,
        )
        return Reading(None, Status.UNKNOWN_UNIT, time, detail)
    return Reading.of(quantity.to_si(value, known), time, status)
