"""A run's events, the newest on top, where it needs no scrolling."""

from __future__ import annotations

from collections.abc import Sequence

from PyQt5.QtGui import QPaintEvent

from bench.gui.views.axes import clock_text
from bench.gui.widgets.grid import TextTable
from bench.gui.widgets.style import EVENT_MARKS
from bench.i18n import _
from bench.store.records import Event


def event_text(event: Event) -> str:
    sign, _colour = EVENT_MARKS.get(event.kind, ("", ""))
    return f"{sign} {event.message}".strip()


class Log(TextTable):
    """The table of events."""

    def __init__(self) -> None:
        super().__init__()
        self.events: list[Event] = []
        self.setWordWrap(True)

    def forget(self) -> None:
        self.events = []
        self.fill([], [])

    def add(self, events: Sequence[Event]) -> None:
        self.events[:0] = events[::-1]
        lines = [[clock_text(event.time), event_text(event)] for event in reversed(events)]
        self.fill([_("Time"), _("Event")], [*lines, *self.rows])

    def paintEvent(self, event: QPaintEvent | None) -> None:
        # Only the rows in sight are wrapped, since there may be thousands.
        place = self.rowAt(0)
        while 0 <= place < len(self.rows) and self.rowViewportPosition(place) < self.height():
            self.setRowHeight(place, max(self.sizeHintForRow(place) + 6, 25))
            place += 1
        super().paintEvent(event)
