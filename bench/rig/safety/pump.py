"""Brings the drive to what is wanted of it, without ever making the caller wait."""

from __future__ import annotations

import math
from typing import Any

from bench.rig.polling import LineJob, LineWorker
from drivers.readings import InstrumentError, Reading, Status
from drivers.roles import Drive

_LEAST_CHANGE = 0.008
"""Hz. About one count of a 13-bit reference."""
_STILL, _NOTICEABLE = 1.0, 0.15
_TRIM, _TRIM_INTERVAL = 0.003, 1.0
"""A change of less than this share is sent this seldom, to leave the line to the readings."""
_SLIP = 2.5
"""Hz by which a drive's output may differ from its reference, and still be following it."""


class Pump:
    """What is wanted of the drive and what it last said. Frequencies are in Hz."""

    def __init__(self, drive: Drive[Any], worker: LineWorker) -> None:
        self.drive = drive
        self.worker = worker
        self.wanted: float | None = None
        """The frequency to run at, or None to stand still."""
        self.error: Exception | None = None
        """Why the last command failed."""
        self.failing_since: float | None = None
        self._sent: float | None = None
        self._started = False
        self._stop_pending = False
        self._now = worker.line.clock.now
        self._stop_asked = self._slowed_at = -math.inf
        self._output = self._fastest = 0.0
        self._ramping = False
        self._sent_at = -math.inf
        self._command: LineJob[None] | None = None
        self._stopping: LineJob[None] | None = None

    def run_at(self, hertz: float) -> None:
        self.wanted = hertz
        self.send_pending()

    def stop(self) -> None:
        if self.wanted is not None or self.stop_confirmed or self._stop_asked == -math.inf:
            self._stop_asked, self._fastest = self._now(), self._output
        self.wanted = None
        self._stop_pending = True
        self.send_pending()

    def observe(self, reading: Reading) -> None:
        """Take in the drive's output frequency: a stop is believed only when that falls."""
        output = 0.0 if reading.status is Status.FAULT else reading.value
        if output is None:
            return
        self._ramping = abs(output - self._output) > _NOTICEABLE
        self._output, self._fastest = output, max(self._fastest, output)
        if self.still or output < self._fastest - _NOTICEABLE:
            self._slowed_at, self._fastest = self._now(), output

    @property
    def speed(self) -> float:
        """In Hz. A drive reports its output coarsely, so at rest the reference says it better."""
        sent = self._sent
        settled = sent is not None and not self._ramping and abs(sent - self._output) <= _SLIP
        return sent if settled and sent is not None else self._output

    @property
    def still(self) -> bool:
        return self._output < _STILL

    @property
    def stop_sent(self) -> bool:
        return self.wanted is None and not self._stop_pending

    @property
    def stop_confirmed(self) -> bool:
        return self.stop_sent and (self.still or self._slowed_at > self._stop_asked)

    @property
    def seconds_ignoring_stop(self) -> float:
        """Seconds for which the drive has not done as a stop told it."""
        if self.wanted is not None or (self.still and not self._stop_pending):
            return 0.0
        since = self._stop_asked if self._stop_pending else max(self._stop_asked, self._slowed_at)
        return self._now() - since

    def send_pending(self) -> None:
        """Send whatever has yet to be sent. The supervisor calls this again and again."""
        if self._stop_pending:
            if self._stopping is None or self._stopping.done:
                self._stopping = self.worker.submit(self._send_stop, urgent=True)
        elif (wanted := self.wanted) is not None and (self._command is None or self._command.done):
            change = math.inf if self._sent is None else abs(wanted - self._sent)
            due = change >= _TRIM * wanted or self._now() - self._sent_at >= _TRIM_INTERVAL
            # After a failure, nobody knows which reference the drive holds.
            if (due and change >= _LEAST_CHANGE) or self.error or not self._started:
                self._command = self.worker.submit(self._send_speed)

    def _send_stop(self) -> None:
        self._started, self._sent = False, None
        try:
            self.drive.stop()
        except InstrumentError as error:
            self._fail(error)
            return
        self._stop_pending = False
        self.error = self.failing_since = None

    def _send_speed(self) -> None:
        # `wanted` is read again before each request: a stop may have overtaken this job.
        try:
            if (wanted := self.wanted) is not None:
                self.drive.set_frequency(wanted)
                self._sent, self._sent_at = wanted, self._now()
            if self.wanted is not None and not self._started:
                self.drive.start()
                self._started = True
        except Exception as error:
            self._fail(error)
        else:
            self.error = self.failing_since = None

    def _fail(self, error: Exception) -> None:
        self.error = error
        if self.failing_since is None:
            self.failing_since = self._now()
