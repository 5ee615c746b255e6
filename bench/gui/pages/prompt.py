"""The run's question to the operator. Everything in it works from the keyboard."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import QEvent, QObject, Qt
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QApplication, QFrame, QLineEdit, QWidget

from bench.engine.operator.prompts import Prompt
from bench.gui.widgets.basic import Problem, button, column, empty, framed, label, row, set_tone
from bench.i18n import _

Send = Callable[[int, str, Callable[[str], object]], object]
"""Gets the question's number, the answer, and what to call if it is refused."""


_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class _Entry(QLineEdit):
    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # A key that is held down must not answer the next question too.
        if not (event and event.key() in _ENTER and event.isAutoRepeat()):
            super().keyPressEvent(event)


class PromptBar(QFrame):
    """It stays between questions, so that the keyboard and the charts keep their places."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self.question: tuple[int, Prompt] | None = None
        self._send = send
        self._answered = 0
        self._refused = False
        """The complaint then stays until the next answer."""
        self.message = label(role="question", wrap=True)
        self.problem = Problem()
        self.entry = _Entry()
        self.entry.setProperty("role", "question")
        self.entry.setFixedWidth(140)
        self.entry.setAccessibleName(_("Answer"))
        self.entry.returnPressed.connect(lambda: self._answer(self.entry.text()))
        self._unit = label(role="question")
        self._buttons = row()
        self._choices = framed(self._buttons)
        self._enter = button("Enter ↵", lambda: self._answer(self.entry.text()), "primary")
        self._enter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        words = column(self.message, self._choices, self.problem, spacing=4)
        parts = (words, self.entry, self._unit, self._enter)
        self.setLayout(row(*parts, grow=words, margin=10))
        self.setProperty("role", "card")
        self.setMinimumHeight(66)
        self.reset()

    def reset(self) -> None:
        self.question, self._answered, self._refused = None, 0, False
        self.entry.clear()
        self.problem.hide()
        self.hide()

    def take_keys_from(self, area: QWidget) -> None:
        """Someone who has clicked on a table, and then slides the cups, must still be heard."""
        for widget in area.findChildren(QWidget):
            if widget.focusPolicy() != Qt.FocusPolicy.NoFocus and widget.window() is area.window():
                widget.installEventFilter(self)

    def eventFilter(self, widget: QObject | None, event: QEvent | None) -> bool:
        if self.question and isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            text = event.text().strip()
            if event.key() in _ENTER or (text and text.isprintable()):
                self.entry.setFocus()
                return QApplication.sendEvent(self.entry, event)
        return False

    def follow(self, question: tuple[int, Prompt] | None, activity: str) -> bool:
        """Returns True when a question has just come."""
        if question and question[0] == self._answered:
            question = None
        if question is None:
            self.message.setText(activity)
        if question == self.question:
            return False
        if self.question and self.question[0] != self._answered:
            # It was withdrawn, and what was typed for it is no answer to the next.
            self.entry.clear()
        self.question = question
        if not self._refused:
            self.problem.hide()
        self._present(question[1] if question else None)
        return question is not None

    def _present(self, prompt: Prompt | None) -> None:
        empty(self._buttons)
        self._choices.setVisible(bool(prompt and prompt.choices))
        set_tone(self, "warning" if prompt else "")
        self._unit.setText(prompt.quantity.shown if prompt and prompt.quantity else "")
        self._enter.setEnabled(bool(prompt and (prompt.choices or not prompt.answers_itself)))
        if prompt:
            self.message.setText(str(prompt.message))
            for position, (key, text) in enumerate(prompt.choices.items(), start=1):
                choice = button(f"{position}  {text}", partial(self._answer, key))
                choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                self._buttons.addWidget(choice)
            self._buttons.addStretch(1)
            self.show()

    def _answer(self, typed: str) -> None:
        if not (self.question and self._enter.isEnabled()):
            return
        number, prompt = self.question
        try:
            # A reading typed ahead must not pass for "now".
            if prompt.kind == "confirm" and typed.strip():
                raise ValueError(_("this needs no value; clear it and press Enter"))
            prompt.parse(typed)
        except ValueError as error:
            self.problem.say(str(error))
            self.entry.selectAll()
            return

        def refused(cause: str) -> None:
            self._answered, self._refused = 0, True
            self.problem.say(_('"{text}" was not taken: {cause}', text=typed, cause=cause))

        self._send(number, typed, refused)
        self._answered, self._refused = number, False
        self.entry.clear()
        self.follow(None, "…")
