"""Lines typed or piped into the terminal, read without ever blocking the run."""

from __future__ import annotations

import sys
import threading
from collections import deque
from contextlib import suppress
from functools import cache


class Keyboard:
    """Reads standard input in a thread of its own."""

    def __init__(self) -> None:
        self.lines: deque[str] = deque()
        self.closed = False
        self.interactive = bool(sys.stdin and sys.stdin.isatty())
        self._listening = False

    def listen(self) -> None:
        if not self._listening:
            self._listening = True
            threading.Thread(target=self._read, name="keyboard", daemon=True).start()

    def _read(self) -> None:
        # Unbuffered: a thread blocked in the buffered stream makes Python abort as it exits.
        with suppress(OSError, ValueError, AttributeError):
            raw = sys.stdin.buffer.raw  # type: ignore[attr-defined, union-attr, unused-ignore]
            pending = b""
            while chunk := raw.read(4096):
                *whole, pending = (pending + chunk).split(b"\n")
                self.lines.extend(line.decode(sys.stdin.encoding, "replace") for line in whole)
            if pending:
                self.lines.append(pending.decode(sys.stdin.encoding, "replace"))
        self.closed = True


@cache
def keyboard() -> Keyboard:
    """One for the process, since its thread cannot be ended."""
    return Keyboard()
