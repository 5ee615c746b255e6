"""Questions and file choosers. None is modal or the system's own, since those would block STOP."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt5.QtCore import Qt, QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QDialog, QFileDialog, QHeaderView, QTreeView, QWidget

from bench.gui.widgets import Action, button, column, label, row, slot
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
    dialog = _file_dialog(parent, title, start, chosen)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    _raise(dialog)


def ask_to_open(parent: QWidget, title: str, start: Path, kind: str, chosen: Chosen) -> None:
    """`kind` is written as in "TOML (*.toml)"."""
    dialog = _file_dialog(parent, title, start, chosen)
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

    dialog = _file_dialog(parent, title, start, confirm)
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


def _file_dialog(parent: QWidget, title: str, start: Path, chosen: Chosen) -> QFileDialog:
    def take(name: str) -> None:
        chosen(Path(name))

    dialog = QFileDialog(parent, title)
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setDirectory(str(next((p for p in (start, *start.parents) if p.is_dir()), Path())))
    dialog.fileSelected.connect(take)
    dialog.resize(860, 460)
    if (files := dialog.findChild(QTreeView)) and (header := files.header()):
        # Qt's own widths cut the dates, and the ends of runs' names.
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    return dialog


def show_file(path: Path) -> None:
    """Open it in the system's viewer."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
