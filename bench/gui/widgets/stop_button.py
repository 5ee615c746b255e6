"""STOP, by a click or by its key, whatever else is open."""

from __future__ import annotations

from collections.abc import Callable

from PyQt5.QtCore import QEvent, QObject, Qt, QTimer
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QApplication, QPushButton, QShortcut

from bench.i18n import _

_KEY = "F12"


class StopButton(QPushButton):
    """The red button, which also watches the whole program for its key."""

    def __init__(self, stop: Callable[[], None]) -> None:
        super().__init__("■ " + _("STOP") + f"  {_KEY}")
        self.setProperty("role", "stop")
        # It acts on the press, and takes no focus: a stray Enter must not end a week's test.
        self.pressed.connect(stop)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        QShortcut(_KEY, self, stop).setContext(Qt.ShortcutContext.ApplicationShortcut)
        # Qt has no signal for a list or menu that opens.
        self._watch = QTimer(self)
        self._watch.timeout.connect(self._watch_popup)
        self._watch.start(100)

    def _watch_popup(self) -> None:
        if popup := QApplication.activePopupWidget():
            popup.installEventFilter(self)

    def eventFilter(self, popup: QObject | None, event: QEvent | None) -> bool:
        """An open list or menu takes the click that closes it, even one on STOP."""
        if (
            isinstance(event, QMouseEvent)
            and event.type() == QEvent.Type.MouseButtonPress
            and QApplication.widgetAt(event.globalPos()) is self
        ):
            self.pressed.emit()
        return False
