"""Analyses a user's own table."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QTabWidget, QWidget

from bench.analysis.registry import analysis_names, find_analysis
from bench.analysis.result import Result
from bench.errors import InputError
from bench.gui.pages.table_request import TableRequest
from bench.gui.station.rig_file import lab_folder, letterhead_file
from bench.gui.station.station import Station
from bench.gui.station.worker import Worker
from bench.gui.views.result_view import ResultView
from bench.gui.widgets.basic import (
    Banner,
    Choice,
    button,
    card,
    column,
    delayed,
    empty,
    label,
    row,
    scrolled,
)
from bench.gui.widgets.dialogs import ask_to_save
from bench.gui.widgets.form import Form, Problems
from bench.i18n import _
from bench.limits import DEFAULT_LIMITS, SHIPPED_LIMITS
from bench.models import Invalid, Model, validate
from bench.tables.analysing import Analysed
from bench.tables.instructions import Instructions

REPORT_KINDS = ("PDF (*.pdf)", "Excel (*.xlsx)")


class TablePage(QWidget):
    """A table's options beside its result, which follows them as they are typed."""

    written = pyqtSignal(object)

    def __init__(self, station: Station, writing: Worker) -> None:
        super().__init__()
        self._station, self._writing = station, writing
        self._path = Path()
        self._request: TableRequest | None = None
        """None unless it is what the forms say."""
        self._worker = Worker("table", self._refuse)
        self._later = delayed(self, self._analyse)
        self.kinds, self.limits = Choice().shrinkable(), Choice().shrinkable()
        self.kinds.activated.connect(lambda _index: self._change_kind())
        self.limits.activated.connect(lambda _index: self._analyse())
        self.options, self.reading = Form(Model), Form(Instructions)
        self.reading.edited.connect(self._edited)
        self._options = column()
        self._columns = label(role="muted", wrap=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolled(column(self._options, None, margin=4)), _("Options"))
        how = column(self.reading, self._columns, None, margin=4)
        self.tabs.addTab(scrolled(how), _("How to read it"))
        self.report = button(_("Report…"), self._ask_to_report, "primary")
        side = card(
            row(label(_("Analysis")), self.kinds, grow=self.kinds),
            row(label(_("Limits")), self.limits, grow=self.limits),
            self.tabs,
            row(None, self.report),
        )
        side.setFixedWidth(460)
        self.problem, self.results = Banner(dismissable=False), ResultView()
        self.setLayout(row(side, card(self.problem, self.results, grow=self.results)))

    def open(self, path: Path) -> None:
        self._path = path
        if not self.kinds.count():
            analyses = []
            for name in analysis_names():
                # One broken plug-in must not hide the others. `irribench analyze` names its fault.
                with suppress(InputError):
                    analyses.append(find_analysis(name))
            for analysis in sorted(analyses, key=lambda each: each.rank):
                self.kinds.addItem(_(analysis.title), analysis.name)
        self.limits.clear()
        files = lab_folder(self._station.config).glob("limits/*.toml")
        own = {file.stem: str(file) for file in sorted(files)}
        for name in {**SHIPPED_LIMITS, **own}:
            self.limits.addItem(f"limits/{name}.toml" if name in own else name, own.get(name, name))
        self.limits.choose(own.get(DEFAULT_LIMITS, DEFAULT_LIMITS))
        self.reading.load({})
        self.results.show_result(Result("", {}))
        self._change_kind()

    def shut_down(self) -> None:
        self._worker.close()

    def _change_kind(self) -> None:
        analysis = find_analysis(self.kinds.currentData())
        empty(self._options)
        self.options = Form(analysis.options)
        self.options.edited.connect(self._edited)
        self._options.addWidget(self.options)
        columns = ", ".join(f"{c.name}*" if c.required else c.name for c in analysis.columns)
        self._columns.setText(_("Columns (* required): {columns}.", columns=columns))
        self._analyse()

    def _edited(self) -> None:
        self.report.setEnabled(False)
        self._request = None
        self._later.start()

    def _analyse(self) -> None:
        def attempt() -> Analysed | Invalid:
            try:
                return request.analyse()
            except Invalid as invalid:
                return invalid

        self._edited()
        self._later.stop()
        of_options: Problems = []
        of_reading: Problems = []
        options, written = self.options.read(of_options), self.reading.read(of_reading)
        try:
            reading = validate(Instructions, written)
        except Invalid as invalid:
            of_reading += invalid.problems
        sentences = self.options.show_problems(of_options) + self.reading.show_problems(of_reading)
        if sentences:
            self._refuse(sentences[0])
            return
        analysis, limits = find_analysis(self.kinds.currentData()), self.limits.currentData()
        request = self._request = TableRequest(self._path, analysis, options, reading, limits)
        self._worker.submit(attempt, partial(self._show, request))

    def _show(self, request: TableRequest, outcome: Analysed | Invalid) -> None:
        if request is not self._request:
            return
        if isinstance(outcome, Invalid):
            self._refuse(self.options.show_problems(outcome.problems)[0])
            return
        self.problem.hide()
        self.report.setEnabled(True)
        self.options.show_defaults(outcome.options)
        self.results.show_result(outcome.result)

    def _refuse(self, cause: str) -> None:
        # An earlier result must not stand beside options that did not give it.
        self.results.show_result(Result("", {}))
        self.problem.say("warning", cause.replace(str(self._path), self._path.name))
        if any(f"--{name.replace('_', '-')}" in cause for name in Instructions.model_fields):
            self.tabs.setCurrentIndex(1)

    def _ask_to_report(self) -> None:
        # The page stays in use under the dialog, so the request is taken now.
        if request := self._request:
            start, write = request.path.with_suffix(".pdf"), partial(self._write_report, request)
            ask_to_save(self, _("Report…"), start, REPORT_KINDS, write)

    def _write_report(self, request: TableRequest, path: Path) -> None:
        def done(analysed: Analysed) -> None:
            self._show(request, analysed)
            self.written.emit(path)

        rig = letterhead_file(self._station.config)
        self._station.told.emit("info", _("Writing {file}…", file=path))
        self._writing.submit(lambda: request.write_report(path, rig), done)
