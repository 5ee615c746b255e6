"""Brings the drive to what is wanted of it, without ever making the caller wait."""

from __future__ import annotations

from typing import Any

from bench.rig.polling import Job, LineWorker
from drivers.readings import InstrumentError
from drivers.roles import Drive

_LEAST_CHANGE = 0.008
"""Hz. About one count of a 13-bit reference."""


class Pump:
    def __init__(self, drive: Drive[Any], worker: LineWorker) -> None:
        self.drive = drive
        self.worker = worker
        self.wanted: float | None = None
        """The frequency to run at, or None to stand still."""
        self.stop_confirmed = False
        self.error: Exception | None = None
        """Why the last command failed."""
        self.failing_since: float | None = None
        self._sent: float | None = None
        self._started = False
        self._stop_owed = False
        self._command: Job[None] | None = None
        self._stopping: Job[None] | None = None

    def run_at(self, hertz: float) -> None:
        self.wanted = hertz
        self.stop_confirmed = False
        self.attend()

    def stop(self) -> None:
        self.wanted = None
        self._stop_owed = True
        self.stop_confirmed = False
        self.attend()

    def attend(self) -> None:
        """Send whatever is still owed. The supervisor calls this again and again."""
        if self._stop_owed:
            if self._stopping is None or self._stopping.done:
                self._stopping = self.worker.submit(self._send_stop, urgent=True)
        elif (wanted := self.wanted) is not None and (self._command is None or self._command.done):
            moved = self._sent is None or abs(wanted - self._sent) >= _LEAST_CHANGE
            if moved or not self._started:
                self._command = self.worker.submit(self._send_speed)

    def _send_stop(self) -> None:
        self._started, self._sent = False, None
        try:
            self.drive.stop()
        except InstrumentError as error:
            self.error = error
            return
        self._stop_owed = False
        self.stop_confirmed = self.wanted is None
        self.error = self.failing_since = None

    def _send_speed(self) -> None:
        # `wanted` is read again before each request: a stop may have overtaken this job.
        try:
            if (wanted := self.wanted) is not None:
                self.drive.set_frequency(wanted)
                self._sent = wanted
            if self.wanted is not None and not self._started:
                self.drive.start()
                self._started = True
        except Exception as error:
            self.error = error
            if self.failing_since is None:
                self.failing_since = self.worker.line.clock.now()
        else:
            self.error = self.failing_since = None
