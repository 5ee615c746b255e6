"""Analyses a user's own table."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field
from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtWidgets import QTabWidget, QWidget

from bench.analysis.evidence import Accuracy
from bench.analysis.limits import Limits
from bench.analysis.registry import Analysis, analysis_names, find_analysis
from bench.analysis.result import Result
from bench.gui.dialogs import ask_to_save
from bench.gui.form import Form, Problems
from bench.gui.result_view import ResultView
from bench.gui.widgets import Banner, Choice, button, card, column, empty, label, row, scrolled
from bench.gui.worker import Worker
from bench.i18n import N_, _
from bench.limits import DEFAULT_LIMITS, SHIPPED_LIMITS, load_limits
from bench.models import Invalid, Model, validate
from bench.rig import roles
from bench.tables.reader import ReadOptions
from bench.tables.sources import gather
from bench.units import Fraction

REPORT_KINDS = ("PDF (*.pdf)", "Excel (*.xlsx)")
_Pair = Annotated[str, Field(pattern="=")]
_Uncertainty = Annotated[Fraction, Field(ge=0, lt=1)]


class Reading(Model):
    """The titles name the flags of `irribench analyze`, which the reader's errors point to."""

    sheet: str | None = Field(default=None, title=N_("Sheet (--sheet)"))
    decimal: Literal["point", "comma"] | None = Field(
        default=None, title=N_("Decimal sign (--decimal)")
    )
    unit: list[_Pair] = Field(
        default=[], title=N_("Units (--unit)"), description=N_("Such as flow=L/h.")
    )
    column: list[_Pair] = Field(
        default=[], title=N_("Columns (--column)"), description=N_("Such as flow=C.")
    )
    constant: list[_Pair] = Field(
        default=[], title=N_("Constants (--constant)"), description=N_("Such as duration=6 min.")
    )
    where: list[_Pair] = Field(
        default=[], title=N_("Only the rows with (--where)"), description=N_("Such as Brand=A.")
    )
    across: str | None = Field(
        default=None,
        title=N_("Across the header (--across)"),
        description=N_("What the numbers in a wide table's header are."),
    )
    fill_down: bool = Field(
        default=False,
        title=N_("Fill down (--fill-down)"),
        description=N_("An empty label repeats the one above."),
    )
    encoding: str | None = Field(default=None, title=N_("Encoding (--encoding)"))
    flow_uncertainty: _Uncertainty | None = Field(
        default=None, title=N_("Uncertainty of the flows (k = 2)")
    )
    pressure_uncertainty: _Uncertainty | None = Field(
        default=None, title=N_("Uncertainty of the pressures (k = 2)")
    )

    def options(self) -> ReadOptions:
        def pairs(written: list[str]) -> dict[str, str]:
            parts = (pair.partition("=") for pair in written)
            return {name.strip(): value.strip() for name, _equals, value in parts}

        return ReadOptions(
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            units=pairs(self.unit),
            headers=pairs(self.column),
            constants=pairs(self.constant),
            where=pairs(self.where),
            across=self.across,
            fill_down=self.fill_down,
        )

    def accuracies(self) -> dict[str, Accuracy]:
        stated = {
            roles.FLOW_ROLE: self.flow_uncertainty,
            roles.INLET_PRESSURE: self.pressure_uncertainty,
        }
        return {role: Accuracy(relative=u / 2) for role, u in stated.items() if u is not None}


class _Analysed(NamedTuple):
    result: Result
    source: Path
    how_read: list[str]
    limits: Limits


def _analyse(
    path: Path, analysis: Analysis[Any], options: Model, reading: Reading, limits: str
) -> _Analysed:
    gathered = gather([path], analysis.columns, reading.options(), load_limits(limits))
    evidence = replace(gathered.evidence, instruments=reading.accuracies())
    result = analysis.analyse(evidence, options)
    result = replace(result, warnings=[*gathered.warnings, *result.warnings])
    return _Analysed(result, path, list(gathered.how_read), evidence.limits)


class TablePage(QWidget):
    written = pyqtSignal(object)

    def __init__(self, writing: Worker) -> None:
        super().__init__()
        self._writing = writing
        self._path = Path()
        self._asked = 0
        self._analysed: _Analysed | None = None
        self._worker = Worker("table", self._refuse)
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.setInterval(400)
        self._later.timeout.connect(self._analyse)
        self.kinds, self.limits = Choice().shrinkable(), Choice().shrinkable()
        self.kinds.activated.connect(lambda _index: self._change_kind())
        self.limits.activated.connect(lambda _index: self._analyse())
        self.options, self.reading = Form(Model), Form(Reading)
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
            for name in analysis_names():
                self.kinds.addItem(_(find_analysis(name).title), name)
            self.kinds.choose("uniformity")
        self.limits.clear()
        own = {file.stem: str(file) for file in sorted(Path.cwd().glob("limits/*.toml"))}
        for name in {**SHIPPED_LIMITS, **own}:
            self.limits.addItem(f"limits/{name}.toml" if name in own else name, own.get(name, name))
        self.limits.choose(own.get(DEFAULT_LIMITS, DEFAULT_LIMITS))
        self.reading.load({})
        self._change_kind()

    def shut_down(self) -> None:
        self._worker.close()

    def _change_kind(self) -> None:
        analysis = find_analysis(self.kinds.currentData())
        empty(self._options)
        self.options = Form(analysis.options)
        self.options.edited.connect(self._edited)
        self._options.addWidget(self.options)
        columns = ", ".join(column.name + "*" * column.required for column in analysis.columns)
        self._columns.setText(_("Columns (* required): {columns}.", columns=columns))
        self._analyse()

    def _edited(self) -> None:
        self.report.setEnabled(False)
        self._asked += 1
        self._later.start()

    def _analyse(self) -> None:
        def show(analysed: _Analysed) -> None:
            if asked == self._asked:
                self._analysed = analysed
                self.problem.hide()
                self.report.setEnabled(True)
                self.results.show_result(analysed.result, how_read=analysed.how_read)

        self._edited()
        self._later.stop()
        asked, path, limits = self._asked, self._path, self.limits.currentData()
        analysis = find_analysis(self.kinds.currentData())
        options = self._validated(self.options, analysis.options)
        reading = self._validated(self.reading, Reading)
        if options is not None and reading is not None:
            self._worker.submit(lambda: _analyse(path, analysis, options, reading, limits), show)

    def _validated(self, form: Form, model: type[Model]) -> Any:
        problems: Problems = []
        written, valid = form.read(problems), None
        try:
            valid = None if problems else validate(model, written)
        except Invalid as invalid:
            problems = invalid.problems
        if sentences := form.show_problems(problems):
            self._refuse(sentences[0])
        return valid

    def _refuse(self, cause: str) -> None:
        # An earlier result must not stand beside options that did not give it.
        self.results.show_result(Result("", {}))
        self.problem.say("warning", cause.replace(str(self._path), self._path.name))
        if any(f"--{name.replace('_', '-')}" in cause for name in Reading.model_fields):
            self.tabs.setCurrentIndex(1)

    def write_report(self, path: Path) -> None:
        from bench.report import write_table_report

        if analysed := self._analysed:
            self._writing.submit(
                lambda: write_table_report(path, *analysed), lambda _none: self.written.emit(path)
            )

    def _ask_to_report(self) -> None:
        start = self._path.with_suffix(".pdf")
        ask_to_save(self, _("Report…"), start, REPORT_KINDS, self.write_report)
