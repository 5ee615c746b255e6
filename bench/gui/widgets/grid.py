"""A read-only table of text. Only the rows in sight cost anything."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from PyQt5.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt5.QtGui import QKeyEvent, QKeySequence
from PyQt5.QtWidgets import QApplication, QFrame, QTableView

from bench.gui.widgets.basic import tip

_TOP = QModelIndex()
_WIDEST = 330


class _Cells(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.headings: Sequence[str] = ()
        self.rows: Sequence[Sequence[str]] = ()
        self.numeric: Collection[int] = ()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return len(self.headings)

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        text = self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tip(text) if len(text) > 30 else None
        return self._cell(text, index.column(), role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and section < len(self.headings):
            return self._cell(self.headings[section], section, role)
        return None

    def _cell(self, text: str, place: int, role: int) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            flags = Qt.AlignmentFlag
            side = flags.AlignRight if place in self.numeric else flags.AlignLeft
            return int(side | flags.AlignVCenter)
        return text if role == Qt.ItemDataRole.DisplayRole else None


class TextTable(QTableView):
    """Rows of text under headings."""

    def __init__(self) -> None:
        super().__init__()
        self._cells = _Cells()
        self.setModel(self._cells)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        side, top = self.verticalHeader(), self.horizontalHeader()
        assert side is not None and top is not None
        side.hide()
        side.setDefaultSectionSize(25)
        top.setHighlightSections(False)
        top.setResizeContentsPrecision(50)
        self._top = top

    @property
    def rows(self) -> Sequence[Sequence[str]]:
        return self._cells.rows

    def fill(
        self, headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[int] = ()
    ) -> None:
        cells = self._cells
        cells.beginResetModel()
        cells.headings, cells.rows, cells.numeric = headings, rows, numeric
        cells.endResetModel()
        self._top.setStretchLastSection(False)
        self.resizeColumnsToContents()
        for place in range(len(headings)):
            self.setColumnWidth(place, min(self.columnWidth(place) + 10, _WIDEST))
        self._top.setStretchLastSection(len(headings) - 1 not in numeric)

    def selected(self) -> list[int]:
        return sorted({index.row() for index in self.selectedIndexes()})

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        clipboard = QApplication.clipboard()
        if event and clipboard and event.matches(QKeySequence.StandardKey.Copy):
            lines = [self._cells.headings, *(self.rows[place] for place in self.selected())]
            clipboard.setText("\n".join("\t".join(" ".join(c.split()) for c in r) for r in lines))
        else:
            super().keyPressEvent(event)
