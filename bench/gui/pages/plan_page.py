"""The page that sets up a test."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication, QCheckBox, QFrame, QListWidget, QScrollArea, QWidget

from bench.engine.actions.progress import Progress
from bench.engine.operator.wording import duration_text
from bench.engine.planning.plan import Plan, own_copy
from bench.engine.planning.preflight import check_plan
from bench.engine.planning.protocol import find_protocol, protocol_names
from bench.errors import InputError, IrribenchError
from bench.gui.pages.draft import Draft
from bench.gui.pages.queue_panel import QueuePanel
from bench.gui.station.launch import QueuedPlan
from bench.gui.station.rig_file import lab_folder
from bench.gui.station.station import Station
from bench.gui.widgets.basic import (
    Choice,
    OneLineLabel,
    button,
    card,
    column,
    delayed,
    label,
    row,
    scrolled,
    slot,
    tip,
)
from bench.gui.widgets.dialogs import ask_to_open, ask_to_save
from bench.gui.widgets.form import Form, Problems
from bench.gui.widgets.style import RED
from bench.i18n import _
from bench.limits import SHIPPED_LIMITS
from bench.models import Invalid, dotted
from bench.store.header import Job
from bench.tables.export_files import replacing

_PLANS = "TOML (*.toml)"
_WATCHABLE = 60.0
"""Seconds that a simulated test takes, unless a speed is chosen."""


class PlanPage(QWidget):
    """The list of tests, the form of the chosen one, and the queue."""

    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self._drafts: dict[str, tuple[Draft, Form]] = {}
        self._problems: Problems = []
        self.draft: Draft
        self.form: Form
        self._later = delayed(self, self.check)
        self.protocols = QListWidget()
        self.protocols.setAccessibleName(_("Test"))
        self.protocols.setFrameShape(QFrame.Shape.NoFrame)
        self.protocols.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.protocols.setStyleSheet("QListView::item { padding: 4px 2px }")
        self.queue = QueuePanel(station)
        self.job = Form(Job, name_share=36)
        self.job.edited.connect(self._later.start)
        self._title, self._method = OneLineLabel("title"), label(role="muted", wrap=True)
        self.limits = Choice().shrinkable()
        self.limits.setAccessibleName(_("Limits"))
        self.limits.activated.connect(slot(self.check))
        self.person = QCheckBox(_("I answer the questions myself"))
        self.person.clicked.connect(slot(self.check))
        speeds = [(f"{times} ×", str(times)) for times in (1, 10, 100, 1000)]
        self.speed = Choice([(_("Watchable"), ""), *speeds, (_("Fastest"), "max")])
        self.speed.setAccessibleName(_("Speed"))
        self.speed.setAccessibleDescription(_("Watchable aims at about a minute for the test."))
        self._unshown = label(role="muted", wrap=True)
        self.outlook, self._help = label(wrap=True), label(role="muted", wrap=True)
        self.start = button(_("Start the test"), self._start, "primary", "F5")
        self.enqueue = button(_("Add to the queue"), self._enqueue, key="F6")
        self._forms = column()
        self._lay_out()
        listed = {name: _rank_and_title(name) for name in protocol_names()}
        self._names = sorted(listed, key=lambda name: listed[name][0])
        for name in self._names:
            self.protocols.addItem(listed[name][1])
        self.protocols.currentRowChanged.connect(self._pick)
        self._rig = station.config
        self._example_job: dict[str, Any] = {}
        self.protocols.setCurrentRow(0)
        station.changed.connect(self._station_changed)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._explain)

    def _lay_out(self) -> None:
        files = row(
            button(_("Open a plan…"), self._ask_to_open, key="Ctrl+O"),
            button(_("Save the plan…"), self._ask_to_save, key="Ctrl+S"),
            spacing=4,
        )
        tests = card(label(_("Test"), "heading"), self.protocols, files, spacing=4)
        left = column(tests, card(self.queue), grow=tests)
        limits = row(label(_("Limits")), self.limits, grow=self.limits)
        inside = column(self._method, limits, self._forms, None)
        inside.setContentsMargins(0, 0, 8, 0)
        self._sheet: QScrollArea = scrolled(inside)
        self._simulation = card(
            label(_("Simulated bench"), "heading"),
            row(label(_("Speed")), self.speed, grow=self.speed),
            self.person,
            self._unshown,
            spacing=5,
        )
        job = card(label(_("Specimen and customer"), "heading"), scrolled(column(self.job, None)))
        columns = row()
        columns.addLayout(left, 23)
        columns.addWidget(card(self._title, self._sheet), 42)
        columns.addLayout(column(job, self._simulation, grow=job), 35)
        words = column(self.outlook, self._help, spacing=1)
        self._help.setFixedHeight(34)
        self._help.setAlignment(Qt.AlignmentFlag.AlignTop)
        foot = row(words, self.enqueue, self.start, grow=words)
        self.setLayout(column(columns, foot, grow=columns, margin=10))

    @property
    def _folder(self) -> Path:
        return lab_folder(self._station.config) / "plans"

    def open_plan(self, path: Path) -> None:
        try:
            draft = Draft.open(path)
        except InputError as error:
            self._station.told.emit("warning", str(error))
            return
        self._adopt(draft)
        self.job.load(draft.first_job)
        if draft.name not in self._names:
            self._names.append(draft.name)
            self.protocols.addItem(_(draft.protocol.title))
        self.protocols.setCurrentRow(self._names.index(draft.name))
        self._show(draft.name)

    def save_plan(self, path: Path) -> None:
        try:
            if self._checked_plan(for_the_rig=False):
                with replacing(path) as file:
                    file.write_text(self.draft.text_for(path.parent), encoding="utf-8")
                self.open_plan(path)
                self._station.told.emit("good", _("Saved: {file}", file=path))
        except IrribenchError as error:
            self._station.told.emit("warning", str(error))

    def check(self) -> Plan | None:
        """Shows what is wrong, or how long the test will take."""
        return self._checked_plan(for_the_rig=True)

    def _checked_plan(self, *, for_the_rig: bool) -> Plan | None:
        self._later.stop()
        draft, config, plan = self.draft, self._station.config, None
        problems: Problems = []
        draft.tables["parameters"] = self.form.read(problems, ("parameters",))
        draft.tables["job"] = self.job.read(problems, ("job",))
        draft.choose(self.limits.currentData(), self.person.isChecked())
        try:
            if not problems:
                plan = draft.plan()
                self.form.show_defaults(plan.parameters)
                if for_the_rig:
                    check_plan(plan, config)
        except Invalid as invalid:
            problems = invalid.problems
        except InputError as error:
            problems = [((), str(error))]
        self._show_problems(problems)
        if problems or not plan:
            return None
        if for_the_rig:
            time = duration_text(Progress(plan.needs, config).expected)
            self.outlook.setText("✔ " + _("Ready. About {time} on the bench.", time=time))
        return plan

    def _show_problems(self, problems: Problems) -> None:
        self._problems, sentences = problems, []
        forms = {"parameters": self.form, "job": self.job}
        for table, form in forms.items():
            sentences += form.show_problems([(p[1:], c) for p, c in problems if p[:1] == (table,)])
        sentences += [
            f"{dotted(place)}: {cause}" if place else cause
            for place, cause in problems
            if not (place and place[0] in forms)
        ]
        self.outlook.setStyleSheet(f"color: {RED}" if sentences else "font-weight: bold")
        self.outlook.setText(f"✖ {sentences[0][:300]}" if sentences else "")
        self.outlook.setToolTip(tip("; ".join(sentences)))

    def _pick(self, index: int) -> None:
        name = self._names[index]
        try:
            if name not in self._drafts:
                self._adopt(Draft.new(name, self._folder))
        except InputError as error:
            self._station.told.emit("warning", str(error))
        else:
            self._show(name)

    def _adopt(self, draft: Draft) -> None:
        if draft.name in self._drafts:
            self._drafts[draft.name][1].deleteLater()
        form = Form(draft.protocol.parameters)
        form.load(draft.tables.get("parameters", {}))
        form.edited.connect(self._later.start)
        self._drafts[draft.name] = draft, form
        self._forms.addWidget(form)
        _tab_after(self.limits, form)

    def _show(self, name: str) -> None:
        self.draft, self.form = self._drafts[name]
        draft = self.draft
        for place in range(self._forms.count()):
            if (item := self._forms.itemAt(place)) and (form := item.widget()):
                form.setVisible(form is self.form)
        file = draft.path.name if draft.path else ""
        self._title.say(" · ".join(filter(None, [_(draft.protocol.title), file])))
        self._method.setText(_(draft.protocol.method))
        self._offer_example_job()
        self.limits.clear()
        own = sorted(p.name for p in draft.folder.parent.glob("limits/*.toml"))
        others = [f"../limits/{name}" for name in own if Path(name).stem not in SHIPPED_LIMITS]
        for limits in dict.fromkeys([*SHIPPED_LIMITS, *others, draft.limits]):
            # "../" is the way from the plans' folder, which means nothing in the window.
            shown = own_copy(limits, draft.folder).replace("../limits/", "limits/", 1)
            self.limits.addItem(shown, limits)
        self.limits.choose(draft.limits)
        self.person.setChecked(draft.person_answers)
        staged = {**draft.tables.get("simulation", {})}
        staged |= staged.pop("bench", {})
        keys = ", ".join(key for key in staged if key != "operator")
        self._unshown.setText(_("The plan also sets: {keys}.", keys=keys))
        self._unshown.setVisible(bool(keys))
        self._station_changed()
        self.check()

    def _offer_example_job(self) -> None:
        """What was typed goes from test to test. An example's customer stays off real reports."""
        if not self.draft.path and self.job.read([]) == self._example_job:
            self._example_job = self.draft.first_job if self._station.config.in_memory else {}
            self.job.load(self._example_job)

    def _station_changed(self) -> None:
        config = self._station.config
        self.start.setEnabled(not self._station.busy)
        self._simulation.setVisible(config.in_memory)
        if config is not self._rig:
            self._rig = config
            for draft, _form in self._drafts.values():
                draft.folder = draft.folder if draft.path else self._folder
            self._show(self.draft.name)

    def _explain(self, left: QWidget | None, entered: QWidget | None) -> None:
        if entered and self.isAncestorOf(entered):
            name, advice = entered.accessibleName(), entered.accessibleDescription()
            self._help.setText(f"{name}: {advice}" if name and advice else advice)
            if self._sheet.isAncestorOf(entered):
                self._sheet.ensureWidgetVisible(entered)

    def _order(self) -> QueuedPlan | None:
        plan = self.check()
        if plan is None:
            table, *place = self._problems[0][0] or ("",)
            if table in ("parameters", "job"):
                (self.job if table == "job" else self.form).focus(tuple(place))
            return None
        expected = Progress(plan.needs, self._station.config).expected
        speed = self.speed.currentData() or str(max(round(expected / _WATCHABLE), 1))
        title = " · ".join(filter(None, [_(plan.protocol.title), plan.job.item, plan.job.lot]))
        return QueuedPlan(title, self.draft.stem, self.draft.text_for(None), expected, speed)

    def _start(self) -> None:
        if order := self._order():
            self._station.start(order)

    def _enqueue(self) -> None:
        if order := self._order():
            self._station.enqueue(order)

    def _ask_to_open(self) -> None:
        ask_to_open(self, _("Open a plan…"), self.draft.folder, _PLANS, self.open_plan)

    def _ask_to_save(self) -> None:
        if self._checked_plan(for_the_rig=False):
            self.check()
            start = self.draft.folder / f"{self.draft.stem}.toml"
            ask_to_save(self, _("Save the plan…"), start, [_PLANS], self.save_plan)


def _rank_and_title(name: str) -> tuple[float, str]:
    # One broken plug-in must not keep the window shut. Picking it shows the error.
    try:
        protocol = find_protocol(name)
    except InputError:
        return math.inf, name
    return protocol.analysis.rank, _(protocol.title)


def _tab_after(before: QWidget, form: Form) -> None:
    for widget in form.findChildren(QWidget):
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and widget.window() is before.window():
            QWidget.setTabOrder(before, widget)
            before = widget
