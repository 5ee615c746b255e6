"""One port and what is known of the traffic on it. One thread at a time uses a line.

A reply does not say which request it answers. So when a request goes unanswered, its reply stays
pending for one more time-out, and any request whose reply would look the same waits until then.
All other requests, and every write, go out at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable

from drivers.clock import Clock
from drivers.links import Link
from drivers.readings import InstrumentError, Status
from drivers.settings import LineSettings

Trace = Callable[[float, str, bytes], None]
"""Takes the time, "tx" or "rx", and the bytes."""

_MOST_READS = 64
"""Bounds the clearing of a port that never falls quiet."""
_LONG_BACKLOG = 1024
"""A backlog this long may have overflowed the port's buffer and lost its end."""


class Line:
    """A link, with the replies that are still pending on it. Times are in seconds."""

    def __init__(
        self, link: Link, settings: LineSettings, clock: Clock, trace: Trace | None = None
    ) -> None:
        self.link = link
        self.settings = settings
        self.clock = clock
        self.trace = trace
        self.character_time = settings.character_time
        self.pending_replies: dict[Hashable, float] = {}
        """Until when a reply of each shape may still arrive."""
        self.silences: dict[Hashable, int] = {}
        """How many requests in a row each unit has left without a byte."""
        self.echoes: bool | None = None
        """Whether the adapter has been heard to repeat requests; None until that is known."""
        self.last_bytes: bytes | None = None
        """The end of what has arrived; None when bytes may have been missed since."""
        self.transaction = 0
        self.heard_at = -math.inf
        # Modbus fixes the gap between frames at 1.75 ms above 19200 baud.
        gap = 0.0 if link.modbus_tcp else max(3.5 * self.character_time, 0.00175)
        self._gap = gap + settings.silence

    def close(self) -> None:
        self.last_bytes = None
        self.link.close()

    def send(self, frame: bytes) -> float:
        """Keep the gap, drop whatever waits, and send. Returns when the last byte will be out."""
        clock = self.clock
        for _ in range(2):  # Once more, if bytes came in during the gap.
            if (wait := self.heard_at + self._gap - clock.now()) > 0:
                clock.sleep_exactly(wait)
            if not self.discard():
                break
        now = clock.now()
        if self.trace:
            self.trace(now, "tx", frame)
        self.link.write(frame)
        return now + len(frame) * self.character_time

    def receive(self, timeout: float) -> bytes:
        try:
            data = self.link.read(timeout)
        except InstrumentError:
            self.last_bytes = None
            raise
        if data:
            self.heard_at = self.clock.now()
            self.last_bytes = data if len(data) > 7 else (self.last_bytes or b"")[-8:] + data
            if self.trace:
                self.trace(self.heard_at, "rx", data)
        return data

    def discard(self) -> int:
        """Drop what has arrived unasked, and count it."""
        count = 0
        for _ in range(_MOST_READS):
            if not (data := self.receive(0.0)):
                break
            count += len(data)
        if count > _LONG_BACKLOG:
            self.last_bytes = b"?"
        return count

    def wait_out(self, shape: Hashable, unit: Hashable) -> None:
        """Let a pending reply of this shape arrive and be dropped, or become overdue."""
        until = self.pending_replies[shape]
        waited = heard = False
        while (left := until - self.clock.now()) > 0:
            waited = True
            heard |= bool(self.receive(left))
        del self.pending_replies[shape]
        if waited and not heard and self.silences.get(unit, 0) > 1:
            # The wait was this try's time-out: a dead unit must not cost its neighbours two.
            raise InstrumentError(Status.TIMEOUT)

    def note_failure(self, unit: Hashable, error: InstrumentError) -> None:
        silent = error.status is Status.TIMEOUT
        self.silences[unit] = self.silences.get(unit, 0) + 1 if silent else 0

    def moment(self, asked_at: float, reply_length: int) -> float:
        """The best guess of when the reply just heard was measured: midway through the pause."""
        began = self.heard_at - reply_length * self.character_time
        if began >= asked_at:
            return (asked_at + began) / 2
        # Faster than the baud rate allows, so there is no serial wire behind this port.
        return min(asked_at, self.heard_at)
