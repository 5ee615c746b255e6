"""Follows and commands a run in progress, whoever started it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from bench.engine.operator.snapshot import Snapshot
from bench.engine.remote.socket import Remote, RunUnreachable, runs_listening_in
from bench.errors import InputError
from bench.gui.station.rig_file import same_bench
from bench.gui.station.worker import Worker
from bench.i18n import Message
from bench.rig.config import RigConfig, parse_rig
from bench.rig.portlock import last_holders
from bench.store.lock import is_live
from bench.store.reader import Run
from bench.store.records import EventKind, State
from drivers.clock import RealClock

_POLL_MS = 100
_PATIENCE = 3.0
STOP_UNANSWERED = Message("The run did not answer the stop. STOP THE PUMP BY HAND.")


@dataclass(frozen=True)
class SeenEnding:
    """How the followed run ended, and whether the operator must be alerted."""

    state: State
    reasons: list[str]
    """Why it ended, and every alarm since it last started."""
    alarmed: bool


def _rig_of(run: Run) -> RigConfig:
    return parse_rig(run.rig_file())


def live_run(folder: Path, config: RigConfig) -> Path | None:
    """The run that has this rig's ports. On a simulated rig, any run going on in `folder`."""
    for path in [*runs_listening_in(folder), *last_holders(config.real_ports)]:
        if not is_live(path):
            continue
        with suppress(InputError), Run(path) as run:
            ours = config.in_memory or same_bench(config, _rig_of(run))
            if ours and run.state() is State.RUNNING:
                return path
    return None


def stop_run(path: Path) -> threading.Thread:
    """The thread insists until the run has heard, or is gone."""

    def keep_asking() -> None:
        with closing(Remote(path)) as remote:
            while True:
                with suppress(RunUnreachable):
                    return remote.stop()
                if not is_live(path):
                    return None
                RealClock().sleep(0.05)

    thread = threading.Thread(target=keep_asking, name="stop", daemon=True)
    thread.start()
    return thread


class Follower(QObject):
    """Polls one run's process off the window's thread, and passes commands to it."""

    changed = pyqtSignal()
    ended = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        with Run(path) as run:
            self.header, self.config = run.header, _rig_of(run)
        self.snapshot: Snapshot | None = None
        """None until the run answers, and while it does not."""
        self.silent = False
        self._clock = RealClock()
        self._heard_at = 0.0
        self._stopper: threading.Thread | None = None
        # Each has its own thread and connection, so that an answer never queues behind a poll.
        self._asking, self._telling = Remote(path), Remote(path)
        self._polls = Worker("snapshots", self.failed.emit)
        self._commands = Worker("commands", self.failed.emit)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._timer.start(_POLL_MS)

    @property
    def stopping(self) -> bool:
        return self._stopper is not None

    def stop(self) -> None:
        if not (self._stopper and self._stopper.is_alive()):
            self._stopper = stop_run(self.path)

    def pause(self, wanted: bool) -> None:
        self._commands.submit(self._telling.pause if wanted else self._telling.proceed)

    def note(self, text: str, failed: Callable[[str], object]) -> None:
        self._commands.submit(lambda: self._telling.note(text), failed=failed)

    def answer(self, number: int, typed: str, refused: Callable[[str], object]) -> None:
        def send() -> None:
            try:
                self._telling.answer(number, typed)
            except ValueError as error:
                raise InputError(str(error)) from None

        self._commands.submit(send, failed=refused)

    def close(self, wait: float = 0.0) -> bool:
        """Returns False if a stop has not got through within `wait`."""
        self._timer.stop()
        for worker, remote in ((self._polls, self._asking), (self._commands, self._telling)):
            worker.submit(remote.close)
            worker.close()
        if self._stopper:
            self._stopper.join(wait)
        return not (self._stopper and self._stopper.is_alive())

    def _poll(self) -> None:
        if not self._polls.pending:
            self._polls.submit(self._look, self._take)
        if not self.silent and self._clock.now() - self._heard_at > _PATIENCE:
            self.silent, self.snapshot = True, None
            self.changed.emit()

    def _look(self) -> Snapshot | SeenEnding | None:
        with suppress(RunUnreachable):
            return self._asking.snapshot()
        try:
            with Run(self.path) as run:
                return _ending(run)
        except InputError as error:
            return None if is_live(self.path) else SeenEnding(State.INTERRUPTED, [str(error)], True)

    def _take(self, seen: Snapshot | SeenEnding | None) -> None:
        if isinstance(seen, Snapshot):
            self.snapshot, self.silent, self._heard_at = seen, False, self._clock.now()
            self.changed.emit()
        elif seen:
            self.ended.emit(seen)


def _ending(run: Run) -> SeenEnding | None:
    if (state := run.state()) is State.RUNNING:
        return None
    transitions = run.transitions()
    began = max((t.time for t in transitions if t.state is State.RUNNING), default=0.0)
    alarms = [e.message for e in run.events() if e.kind is EventKind.ALARM and e.time >= began]
    reasons = [*(t.reason for t in transitions[-1:] if t.reason), *alarms]
    return SeenEnding(state, list(dict.fromkeys(map(str, reasons))), bool(alarms))
