"""Tells a live run from a dead one. The system frees the lock however the process ends."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bench.errors import BenchError
from bench.i18n import _


def _lock_path(run: Path) -> Path:
    return run.with_name(run.name + ".lock")


class RunLock:
    def __init__(self, run: Path) -> None:
        self._path = _lock_path(run)
        self._lock = FileLock(self._path, thread_local=False)
        try:
            # The wait outlasts a reader that is only testing the lock.
            self._lock.acquire(timeout=1.0)
        except Timeout:
            raise BenchError(_("{file} is in use by a run in progress.", file=run)) from None

    def release(self) -> None:
        self._lock.release()
        with suppress(OSError):
            self._path.unlink()


def is_live(run: Path) -> bool:
    path = _lock_path(run)
    if not path.exists():
        return False
    try:
        with FileLock(path, timeout=0.1), suppress(OSError):
            # Asking just as a run ends makes the file anew.
            path.unlink()
        return False
    except Timeout:
        return True
    except OSError:
        return False
