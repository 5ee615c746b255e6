"""Questions and file choosers. None is modal or the system's own, since those would block STOP."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt5.QtCore import QEvent, Qt, QTimer, QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import (
    QDialog,
    QFileDialog,
    QGridLayout,
    QHeaderView,
    QMessageBox,
    QTreeView,
    QWidget,
)

from bench.gui.widgets.basic import Action, Problem, button, column, label, row, slot
from bench.i18n import _

Chosen = Callable[[Path], object]


def ask(parent: QWidget, question: str, *answers: Action) -> QDialog:
    """Cancel is always offered, and is what Enter and Esc choose."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("Irribench")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowFlag(Qt.WindowType.WindowContextHelpButtonHint, False)
    buttons = [button(text, dialog.close) for text, _act in answers]
    for made, (_text, act) in zip(buttons, answers, strict=True):
        made.clicked.connect(slot(act))
    cancel = button(_("Cancel"), dialog.close)
    dialog.setLayout(
        column(label(question, wrap=True), row(None, *buttons, cancel), margin=18, spacing=18)
    )
    dialog.setMinimumWidth(460)
    cancel.setFocus()
    _raise(dialog)
    return dialog


def ask_folder(parent: QWidget, title: str, start: Path, chosen: Chosen) -> None:
    dialog = _Chooser(parent, title, start, chosen)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    _raise(dialog)


def ask_to_open(parent: QWidget, title: str, start: Path, kind: str, chosen: Chosen) -> None:
    """`kind` is written as in "TOML (*.toml)"."""
    dialog = _Chooser(parent, title, start, chosen)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilter(kind)
    _raise(dialog)


def ask_to_save(
    parent: QWidget, title: str, start: Path, kinds: Sequence[str], chosen: Chosen
) -> None:
    def confirm(path: Path) -> None:
        if path.exists():
            question = _("{file} already exists. Replace it?", file=path.name)
            ask(parent, question, (_("Replace"), lambda: chosen(path)))
        else:
            chosen(path)

    def use_suffix(kind: str) -> None:
        dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")"))

    dialog = _Chooser(parent, title, start, confirm)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.setNameFilters(kinds)
    dialog.selectFile(start.name)
    dialog.filterSelected.connect(use_suffix)
    use_suffix(kinds[0])
    _raise(dialog)


def _raise(dialog: QDialog) -> None:
    dialog.show()
    dialog.activateWindow()


class _Chooser(QFileDialog):
    def __init__(self, parent: QWidget, title: str, start: Path, chosen: Chosen) -> None:
        def take(name: str) -> None:
            chosen(Path(name))

        # One at a time, or each click on its button would leave another behind.
        for other in (parent.window() or parent).findChildren(_Chooser):
            other.close()
        super().__init__(parent, title)
        self.setOption(QFileDialog.Option.DontUseNativeDialog)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setDirectory(str(next((p for p in (start, *start.parents) if p.is_dir()), Path())))
        self.fileSelected.connect(take)
        self.resize(860, 460)
        if (files := self.findChild(QTreeView)) and (header := files.header()):
            # Qt's own widths cut the dates, and the ends of runs' names.
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._problem = Problem()
        if isinstance(grid := self.layout(), QGridLayout):
            grid.addWidget(self._problem, grid.rowCount(), 0, 1, -1)

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.WindowBlocked:
            QTimer.singleShot(0, self._unblock)
        return super().event(event)

    def _unblock(self) -> None:
        """Qt's own boxes are modal. A complaint moves into the chooser; "Delete?" gets a no."""
        for box in self.findChildren(QMessageBox):
            if len(box.buttons()) == 1:
                self._problem.say(" ".join(box.text().split()))
            box.reject()


def show_file(path: Path) -> None:
    """Open it in the system's viewer."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
