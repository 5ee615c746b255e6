"""Folds the `-wal` into a run file, so that a copy of the file alone knows that it is short."""

from __future__ import annotations

import sqlite3
from contextlib import suppress

from bench.store.schema import LOG_MARK

_MOST_PAGES = 1000
_PAGES_IN_A_WRITE, _SAMPLES_IN_A_PAGE = 3, 100


def fold_in_log(db: sqlite3.Connection, wait_ms: int = 2000) -> bool:
    """Make the file whole without its `-wal`, even while a reader keeps it open."""
    # The log is durable as it is, so a full disk or a busy reader loses nothing here.
    with suppress(sqlite3.Error):
        db.execute(f"PRAGMA busy_timeout = {wait_ms}")
        busy, logged, folded = db.execute("PRAGMA wal_checkpoint(FULL)").fetchone()
        return not busy and logged == folded
    return False


class WriteAheadLog:
    """Sets the mark before each folding and clears it after, so only the log holds it cleared."""

    def __init__(self, db: sqlite3.Connection, marked: bool) -> None:
        self._db = db
        self._marked = marked
        self._pages = 0.0
        if marked:
            db.execute("PRAGMA wal_autocheckpoint = 0")
            self._fold()

    def grew(self, samples: int) -> None:
        self._pages += _PAGES_IN_A_WRITE + samples / _SAMPLES_IN_A_PAGE
        if self._marked and self._pages >= _MOST_PAGES:
            # What was written is safe. A disk that is full fails the next write.
            with suppress(sqlite3.Error):
                self._fold()

    def _fold(self) -> None:
        self._mark(1)
        fold_in_log(self._db, wait_ms=100)
        self._db.execute("PRAGMA busy_timeout = 10000")
        self._mark(0)
        self._pages = 0.0

    def _mark(self, needed: int) -> None:
        with self._db:
            self._db.execute(f"UPDATE {LOG_MARK} SET needed = ?", (needed,))
