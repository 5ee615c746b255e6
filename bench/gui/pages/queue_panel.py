"""The plans that wait their turn."""

from __future__ import annotations

from collections.abc import Callable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QListWidget, QWidget

from bench.engine.operator.wording import duration_text
from bench.gui.station.launch import QueuedPlan
from bench.gui.station.station import Station
from bench.gui.widgets.basic import button, column, label, row
from bench.i18n import _


class QueuePanel(QWidget):
    """The queue's list, and the buttons that order and start it."""

    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self._listed: list[QueuedPlan] = []
        self.list = QListWidget()
        self.list.setAccessibleName(_("Queue"))
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Plans often differ only in the lot, which comes last.
        self.list.setWordWrap(True)
        self.list.setMinimumHeight(40)
        self.state = label(role="muted")
        self.run = button("", lambda: station.run_queue(not station.queue_runs))
        self.earlier = button("↑", lambda: self._with_chosen(station.bring_forward))
        self.earlier.setToolTip(_("Run it earlier"))
        self.remove = button(_("Remove"), lambda: self._with_chosen(station.dequeue))
        heading = row(label(_("Queue"), "heading"), None, self.state)
        buttons = row(self.run, self.earlier, self.remove, grow=self.run, spacing=4)
        self.setLayout(column(heading, self.list, buttons, spacing=4))
        station.changed.connect(self._refresh)
        self._refresh()

    def _with_chosen(self, act: Callable[[QueuedPlan], None]) -> None:
        if self.list.currentRow() >= 0:
            act(self._listed[self.list.currentRow()])

    def _refresh(self) -> None:
        queue, going = self._station.queue, self._station.queue_runs
        if queue != self._listed:
            chosen = self._listed[self.list.currentRow()] if self._listed else None
            self._listed = list(queue)
            self.list.clear()
            self.list.addItems(f"{n}. {plan.title}" for n, plan in enumerate(queue, start=1))
            self.list.setCurrentRow(queue.index(chosen) if chosen in queue else len(queue) - 1)
        total = duration_text(sum(plan.expected for plan in queue))
        state = _("{time}, running", time=total) if going else _("{time}, held", time=total)
        self.state.setText(state if queue else _("empty"))
        self.run.setText(_("Hold the queue") if going and queue else _("Run the queue"))
        for part in (self.run, self.earlier, self.remove):
            part.setEnabled(bool(queue))
