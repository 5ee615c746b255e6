"""Runs Irribench's own commands as processes that outlive the window."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from bench.errors import BenchError
from bench.i18n import current_language


@dataclass(frozen=True, eq=False)
class Order:
    """A plan that is ready to run, as its form stood when it was given."""

    title: str
    name: str
    text: str
    expected: float
    speed: str


def _start(arguments: Sequence[object], **streams: Any) -> subprocess.Popen[bytes]:
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return subprocess.Popen(
        # -P keeps a folder of the laboratory's that is called "bench" from being imported.
        [sys.executable, "-P", "-m", "bench", *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        env={**os.environ, "IRRIBENCH_LANG": current_language(), "PYTHONIOENCODING": "utf-8"},
        **apart,
        **streams,
    )


def call(*arguments: object) -> None:
    """Wait for a command. A long report then takes no time from the window's interpreter."""
    process = _start(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    complaint, _none = process.communicate()
    if process.returncode:
        raise BenchError(complaint.decode(errors="replace").strip())


class Launch:
    """A process that runs plans in turn, or resumes a run.

    Each has a permit file, and does not start once that is gone. Deleting a file works on every
    system, on a full disk, and before the run can be reached in any other way.
    """

    def __init__(self, command: Sequence[object], orders: Sequence[Order] = ()) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="irribench-"))
        self.waiting: dict[Order, Path] = {}
        """The file of each plan that has not begun."""
        self._permits: list[Path] = []
        self._announced = 0
        self.recalled = False
        for index in range(len(orders) or 1):
            permit = self._folder / str(index) / "permit"
            permit.parent.mkdir()
            permit.touch()
            self._permits.append(permit)
        for order, permit in zip(orders, self._permits, strict=False):
            self.waiting[order] = permit.with_name(f"{order.name}.toml")
            self.waiting[order].write_text(order.text, encoding="utf-8")
        permits = [word for permit in self._permits for word in ("--permit", permit)]
        arguments = [*command, *self.waiting.values(), *permits, "--detached"]
        # Files rather than pipes, which would break when the window goes.
        with (self._folder / "out").open("wb") as out, (self._folder / "err").open("wb") as err:
            self.process = _start(arguments, stdout=out, stderr=err)

    def new_runs(self) -> list[Path]:
        """The run files announced since the last call."""
        whole_lines = (self._folder / "out").read_text("utf-8", "replace").split("\n")[:-1]
        addresses = [urlsplit(line.strip()) for line in whole_lines if line.startswith("file:")]
        fresh, self._announced = addresses[self._announced :], len(addresses)
        return [Path(url2pathname((f"//{a.netloc}" if a.netloc else "") + a.path)) for a in fresh]

    def begun(self, plan_file: str) -> Order | None:
        """Note that the plan in this file has begun."""
        order = next((o for o, file in self.waiting.items() if str(file) == plan_file), None)
        if order:
            del self.waiting[order]
        return order

    def withdraw(self, order: Order) -> None:
        if file := self.waiting.pop(order, None):
            file.with_name("permit").unlink(missing_ok=True)

    def withdraw_all(self) -> None:
        self.recalled = True
        for permit in self._permits:
            permit.unlink(missing_ok=True)

    def finish(self) -> str:
        """Clear up after the process has ended. Returns what it complained of."""
        complaint = (self._folder / "err").read_text("utf-8", "replace").strip()
        shutil.rmtree(self._folder, ignore_errors=True)
        return complaint
