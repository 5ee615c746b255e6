"""Who has the bench: the window's manual control, a run that is starting, or one in progress."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from bench.errors import InputError
from bench.gui.follower import Ending, Follower, live_run
from bench.gui.launch import Launch, Order
from bench.gui.manual import ManualControl
from bench.gui.worker import Worker
from bench.i18n import Message, _
from bench.rig import roles
from bench.rig.config import RigConfig
from bench.store.reader import Run
from bench.store.records import State
from drivers.clock import RealClock

_BETWEEN_PLANS = 30.0
"""A queue that another program holds starts its next plan within this time."""


class Station(QObject):
    changed = pyqtSignal()
    """The rig, the folder, the queue or the holder of the bench."""
    starting = pyqtSignal(bool)
    """The operator wants to see a run: True for one that is about to start."""
    reported = pyqtSignal(object)
    """The PDF of a run that finished."""
    attached = pyqtSignal(object)
    ended = pyqtSignal(object, object)
    """The follower and its `Ending`."""
    freed = pyqtSignal()
    """A process that this window started has ended, and no other is to follow."""
    told = pyqtSignal(str, str)
    """A tone and a sentence for the operator."""

    def __init__(self, config: RigConfig, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.manual = ManualControl(config)
        self.follower: Follower | None = None
        self.launch: Launch | None = None
        self.queue: list[Order] = []
        self.queue_runs = False
        """The queue goes on by itself, for as long as every run finishes."""
        self._freeing = False
        self._stops = 0
        self._last: tuple[Path, Ending] | None = None
        self._report_due: Path | None = None
        self._clock = RealClock()
        self._finished_at = self._stop_until = -math.inf
        self._scans = Worker("runs in progress", lambda cause: None)
        self._timers = [QTimer(self), QTimer(self)]
        for timer, tick, ms in zip(self._timers, (self._tend, self._scan), (50, 500), strict=True):
            timer.timeout.connect(tick)
            timer.start(ms)

    @property
    def config(self) -> RigConfig:
        return self.manual.config

    @property
    def busy(self) -> bool:
        return bool(self._freeing or self.launch or self.follower)

    @property
    def unlaunched(self) -> list[Order]:
        """The queued plans that only this window knows."""
        return [o for o in self.queue if not (self.launch and o in self.launch.waiting)]

    def use_rig(self, config: RigConfig) -> None:
        self.manual.let_go()
        self.manual.config = config
        self.changed.emit()

    def use_folder(self, folder: Path) -> None:
        self.folder = folder
        self.changed.emit()

    def start(self, orders: Sequence[Order]) -> None:
        command: list[object] = ["run", "--rig", self.config.file.name, "--out", self.folder]
        if self.config.in_memory:
            command += ["--speed", orders[0].speed]
        self._launch(command, orders)

    def resume(self, path: Path) -> None:
        command: list[object] = ["resume", path]
        # If the file cannot be read, the process says so.
        with suppress(InputError), Run(path) as run:
            # Today's ports, in case a cable has moved.
            if not self.config.in_memory and run.header.rig_name == self.config.file.name:
                command += ["--rig", self.config.file.name]
        self._launch(command, ())

    def enqueue(self, order: Order) -> None:
        self.queue.append(order)
        self.changed.emit()

    def dequeue(self, order: Order) -> None:
        self.queue.remove(order)
        if self.launch:
            self.launch.withdraw(order)
        self.changed.emit()

    def bring_forward(self, order: Order) -> None:
        place = self.queue.index(order)
        if place and self.launch:
            # The process has them in the old order, so they go to the next one.
            for moved in self.queue[place - 1 :]:
                self.launch.withdraw(moved)
        self.queue.insert(max(place - 1, 0), self.queue.pop(place))
        self.changed.emit()

    def run_queue(self, wanted: bool) -> None:
        self.queue_runs = wanted
        if self.launch and not wanted:
            for order in self.queue:
                self.launch.withdraw(order)
        self.changed.emit()

    def stop(self) -> None:
        """Stop whatever is moving, and whatever is about to."""
        self._stops += 1
        self.queue_runs = False
        if self.launch:
            self.launch.withdraw_all()
            self._follow_announced(self.launch)
        elif self.follower or self._clock.now() - self._finished_at < _BETWEEN_PLANS:
            self._stop_until = self._clock.now() + _BETWEEN_PLANS
        if self.follower:
            self.follower.stop()
        elif not self.launch or (self._last and self._last[1].alarmed):
            self.manual.stop()
        if self.config.manual(roles.PUMP) and not self.config.in_memory:
            self.told.emit("alarm", _("Stop the pump by hand."))
        self.changed.emit()

    def follow(self, path: Path) -> None:
        follower = Follower(path)
        if self.follower:
            self.follower.close()
        self.follower = follower
        follower.ended.connect(lambda ending: self._end(follower, ending))
        follower.failed.connect(lambda cause: self.told.emit("warning", cause))
        if self.manual.wanted:
            self.manual.let_go()
        self.attached.emit(follower)
        self.changed.emit()

    def close(self) -> list[Message]:
        """Manual control ends; a run goes on. Returns what could not be confirmed."""
        for timer in self._timers:
            timer.stop()
        self._scans.close()
        unconfirmed = self.manual.close()
        if self.follower and not self.follower.close(wait=5.0):
            unconfirmed.append(Message("The run did not answer the stop. STOP THE PUMP BY HAND."))
        return unconfirmed

    def _launch(self, command: Sequence[object], orders: Sequence[Order]) -> None:
        if self.busy:
            return
        stops, from_queue = self._stops, any(order in self.queue for order in orders)

        def start() -> None:
            # Freeing the ports takes a moment, in which the operator may think again.
            self._freeing = False
            try:
                still_next = self.queue_runs and self.queue[: len(orders)] == list(orders)
                if stops == self._stops and (still_next or not from_queue):
                    self.launch = Launch(command, orders)
            except OSError as error:
                self.queue_runs = False
                self.told.emit("alarm", _("The test did not start: {cause}", cause=error))
            self.changed.emit()

        self._freeing, self._last, self._stop_until = True, None, -math.inf
        self.starting.emit(True)
        self.manual.let_go(start)
        self.changed.emit()

    def _tend(self) -> None:
        if self._report_due and self._report_due.exists():
            self.reported.emit(self._report_due)
            self._report_due = None
        if launch := self.launch:
            status = launch.process.poll()
            self._follow_announced(launch)
            if status is not None and not self.follower:
                self._clear_up(launch, status)
        elif self.queue_runs and not self.busy:
            if self.queue:
                self.start(self._next_batch())
            else:
                self.run_queue(False)

    def _next_batch(self) -> list[Order]:
        """One process takes the whole queue, so that it needs no window. It has one speed."""
        speed, real = self.queue[0].speed, not self.config.in_memory
        return list(takewhile(lambda order: real or order.speed == speed, self.queue))

    def _follow_announced(self, launch: Launch) -> None:
        for path in launch.new_runs():
            self.follow(path)
            if (
                self.follower
                and (order := launch.begun(self.follower.header.plan_name)) in self.queue
            ):
                self.dequeue(order)

    def _clear_up(self, launch: Launch, status: int) -> None:
        self.launch, complaint = None, launch.finish()
        path, ending = self._last or (None, None)
        if status:
            self.queue_runs = False
        went_well = ending and ending.state is State.FINISHED and not ending.alarmed
        if status and (ending is None or (went_well and not launch.recalled)):
            self.told.emit("alarm", _("The test did not start: {cause}", cause=complaint or status))
        elif path and ending and complaint:
            # A full disk leaves its sentence nowhere else.
            if ending.state is State.INTERRUPTED:
                self.told.emit("alarm", complaint)
            elif not path.with_suffix(".pdf").exists():
                self.told.emit("warning", complaint)
        self.changed.emit()
        if not (self.queue_runs and self.queue):
            self.freed.emit()

    def _end(self, follower: Follower, ending: Ending) -> None:
        follower.close()
        self.follower, self._last = None, (follower.path, ending)
        if ending.state is not State.FINISHED or ending.alarmed:
            self.queue_runs, self._stop_until = False, -math.inf
        elif not self.launch:
            self._finished_at = self._clock.now()
        if ending.state is State.FINISHED:
            self._report_due = follower.path.with_suffix(".pdf")
        self.ended.emit(follower, ending)
        if ending.state is State.INTERRUPTED and follower.header.rig_text == self.config.file.text:
            # Nobody else is left to stop the pump and shut the valves.
            self.manual.stop()
        self.changed.emit()

    def _scan(self) -> None:
        def found(path: Path | None) -> None:
            if path and not self.busy:
                with suppress(InputError):
                    self.follow(path)
                if self.follower and self._clock.now() < self._stop_until:
                    self.follower.stop()

        if not (self.busy or self._scans.pending):
            folder, config = self.folder, self.config
            self._scans.submit(lambda: live_run(folder, config), found)
