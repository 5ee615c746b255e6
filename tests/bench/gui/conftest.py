import gc
import os
import signal
from contextlib import suppress

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFileDialog, QLineEdit, QListView, QPushButton

from bench.engine.remote.socket import Remote, RunUnreachable
from bench.gui.station import launch
from bench.gui.widgets.style import apply_style
from bench.gui.window import Window
from bench.rig.config import load_rig, parse_rig
from bench.rig.served import ServedBench
from bench.tomlfile import TomlFile
from tests.support import SMALL_RIG, plan_text


class Operator:
    """Works a window as a person does, with clicks and keys."""

    def __init__(self, qtbot, rig, folder):
        self.qtbot, self.folder = qtbot, folder
        self.window = Window(load_rig(rig), folder / "runs")
        self.station = self.window.station
        self.window.setWindowState(Qt.WindowNoState)
        self.window.resize(1366, 700)
        self.window.show()
        self.activate()
        self.closed = False

    def activate(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)

    def button(self, text):
        found = self.window.findChildren(QPushButton)
        return next((b for b in found if text in b.text() and b.isVisible()), None)

    def click(self, text):
        self.until(lambda: self.button(text) and self.button(text).isEnabled())
        self.qtbot.mouseClick(self.button(text), Qt.LeftButton)

    def press(self, key, modifier=Qt.NoModifier):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)

    def type(self, text, into=None):
        if into is not None:
            into.setFocus()
            into.clear()
        self.qtbot.keyClicks(into or self.window.focusWidget(), text)

    def turn_to(self, number):
        self.press(getattr(Qt, f"Key_{number}"), Qt.ControlModifier)

    def choose_file(self, button, path):
        self.click(button)
        [dialog] = [d for d in self.window.findChildren(QFileDialog) if d.isVisible()]
        dialog.findChild(QListView, "listView").clearSelection()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.activate()

    def open_plan(self, text=None, speed="max"):
        path = self.folder / "plan.toml"
        path.write_text(text or plan_text(), encoding="utf-8")
        self.turn_to(2)
        self.window.plan.open_plan(path)
        self.window.plan.speed.choose(speed)

    def field(self, name):
        return self.window.plan.form.fields[name]

    def snapshot(self):
        return self.station.follower and self.station.follower.snapshot

    def until_pumping(self):
        self.until(lambda: self.snapshot() and self.snapshot().readings["pump"].value)
        return self.station.follower.path

    def runs(self):
        return sorted(self.station.folder.glob("*.sqlite"))

    def leave(self):
        if not self.closed:
            self.closed = True
            self.window.shut_down()
            self.window.hide()
            self.window.deleteLater()


@pytest.fixture(scope="session")
def styled(qapp):
    apply_style(qapp)


@pytest.fixture
def open_window(qtbot, styled, tmp_path, monkeypatch):
    operators, processes, start, release = [], [], launch._start, launch._release

    def start_and_remember(*arguments, **streams):
        processes.append(start(*arguments, **streams))
        return processes[-1]

    def open_one(rig="sim", reports=False):
        """A run's PDF takes longer than the run, so it is written only if `reports`."""
        flags = [] if reports else ["--no-report"]
        monkeypatch.setattr(launch, "_release", lambda *command: release(*command, *flags))
        operators.append(Operator(qtbot, rig, tmp_path))
        return operators[-1]

    monkeypatch.setattr(launch, "_start", start_and_remember)
    monkeypatch.setattr(launch.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    # As in the program: only the window's thread may collect widgets.
    gc.disable()
    open_one.operators = operators
    yield open_one
    for operator in operators:
        operator.leave()
    for address in tmp_path.glob("runs/*.live"):
        with suppress(RunUnreachable):
            Remote(address.with_suffix("")).stop()
    for process in processes:
        if process.poll() is None:
            # With the run that it may have started.
            os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
        process.wait()
    qtbot.wait(1)
    gc.collect(0)  # All that the test made is still young.
    gc.enable()


@pytest.fixture
def small_rig(tmp_path):
    path = tmp_path / "small.toml"
    path.write_text(SMALL_RIG, encoding="utf-8")
    return path


@pytest.fixture
def served(tmp_path, open_window):
    """A bench on real ports, whose plant outlives whatever drives it. Gives it and its rig file."""
    with ServedBench(parse_rig(TomlFile("rig.toml", SMALL_RIG))) as bench:
        path = tmp_path / "served.toml"
        path.write_text(bench.rig_text(), encoding="utf-8")
        yield bench.bench.plant, path
        for operator in open_window.operators:
            operator.leave()
