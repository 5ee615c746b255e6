"""Tells a live run from a dead one. The system frees the lock however the process ends."""

from __future__ import annotations

import sys
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from bench.errors import BenchError
from bench.i18n import _


def _lock_path(run: Path) -> Path:
    return run.with_name(run.name + ".lock")


class RunLock:
    """Held by the process that writes a run."""

    def __init__(self, run: Path) -> None:
        self._lock = FileLock(_lock_path(run), thread_local=False)
        try:
            # The wait outlasts a reader that is only testing the lock.
            self._lock.acquire(timeout=1.0)
        except Timeout:
            raise BenchError(_("{file} is in use by a run in progress.", file=run)) from None

    def release(self) -> None:
        if self._lock.is_locked:
            _remove_and_release(self._lock)


def _remove_and_release(lock: BaseFileLock) -> None:
    """Removing the file only after the release could take it from under the next holder.

    filelock tries again when the file that it has locked turns out to be gone. Windows removes
    no file that is open, so there the order is the other way round, and as safe.
    """
    if sys.platform == "win32":
        lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()
    lock.release()


def is_live(run: Path) -> bool:
    path = _lock_path(run)
    if not path.exists():
        return False
    lock = FileLock(path, timeout=0.1)
    try:
        lock.acquire()
    except Timeout:
        return True
    except OSError:
        return False
    _remove_and_release(lock)
    return False
