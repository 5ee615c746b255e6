"""Looks, off the window's thread, for a run that others started and for edits of the rig file."""

from __future__ import annotations

from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal

from bench.gui.station.follower import live_run
from bench.gui.station.rig_file import if_edited
from bench.gui.station.worker import Worker
from bench.rig.config import RigConfig


class Lookout(QObject):
    """The window stays open all day, and a test reads the rig file anew."""

    run_found = pyqtSignal(object)
    rig_edited = pyqtSignal(object)
    rig_refused = pyqtSignal(str)
    """Once for each new fault in the rig file."""

    def __init__(self) -> None:
        super().__init__()
        self._worker = Worker("runs in progress", lambda cause: None)
        self._rig_problem = ""

    def look(self, folder: Path, config: RigConfig) -> None:
        if not self._worker.pending:
            self._worker.submit(lambda: live_run(folder, config), self._found)
            self._worker.submit(lambda: if_edited(config), self._read, self._refuse)

    def close(self) -> None:
        self._worker.close()

    def _found(self, path: Path | None) -> None:
        if path:
            self.run_found.emit(path)

    def _read(self, edited: RigConfig | None) -> None:
        self._rig_problem = ""
        if edited:
            self.rig_edited.emit(edited)

    def _refuse(self, cause: str) -> None:
        if cause != self._rig_problem:
            self._rig_problem = cause
            self.rig_refused.emit(cause)
