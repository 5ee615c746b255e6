"""Keeps whatever can block off the window's thread."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from PyQt5.QtCore import QObject, Qt, pyqtSignal

from bench.errors import IrribenchError
from drivers.readings import InstrumentError

T = TypeVar("T")


class Worker(QObject):
    """One thread that does its jobs in order. Their outcomes come back on the window's thread."""

    _finished = pyqtSignal(object)

    def __init__(self, name: str, failed: Callable[[str], object]) -> None:
        """`failed` gets the sentence of an expected error. Any other is raised in the window."""
        super().__init__()
        self.pending = 0
        self._failed = failed
        self._closed = False
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    def submit(
        self,
        work: Callable[[], T],
        done: Callable[[T], object] = lambda result: None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        def job() -> None:
            outcome: Callable[[], object]
            try:
                outcome = partial(done, work())
            except (IrribenchError, InstrumentError, OSError) as error:
                outcome = partial(failed or self._failed, str(error))
            except Exception as error:
                outcome = partial(_raise, error)
            # Qt may be gone by now, if the program is ending.
            with suppress(RuntimeError):
                self._finished.emit(outcome)

        self.pending += 1
        self._jobs.put(job)

    def close(self, wait: float = 0.0) -> None:
        """The jobs already given are still done, but nobody hears of them."""
        self._closed = True
        self._jobs.put(None)
        self._thread.join(wait)

    def _work(self) -> None:
        while job := self._jobs.get():
            job()

    def _deliver(self, outcome: Callable[[], Any]) -> None:
        self.pending -= 1
        if not self._closed:
            outcome()


def _raise(error: Exception) -> None:
    raise error
