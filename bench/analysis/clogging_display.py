"""The figures, tables and plots of a clogging test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from bench.analysis.clogging_history import HOUR, History, Thresholds
from bench.analysis.conditions import flow_spec
from bench.analysis.result import Cell, Figure, Heading, Level, Plot, Series, Table
from bench.i18n import N_, _
from bench.units import FLOW

Data = Mapping[str, Any]

_SPECIMENS_ACROSS = 10
_EVENTS_IN_THE_BODY = 30
_EVENTS = {
    "clogged": N_("Clogged"),
    "risen": N_("Flow rose"),
    "cleaned": N_("Cleaned"),
    "recovered": N_("Back within the thresholds"),
}


def figures(data: Data) -> list[Figure]:
    last, count = data["readings"][-1], len(data["specimens"])

    def time(label: str, hours: float | None, otherwise: str) -> Figure:
        return Figure(label, otherwise) if hours is None else Figure(label, hours, "h")

    def of_all(some: int) -> str:
        return _("{some} of {count}", some=some, count=count)

    risen = sum(specimen["first_risen_h"] is not None for specimen in data["specimens"])
    found = [
        Figure(_("Specimens that clogged"), of_all(data["clogged"])),
        time(_("First clogging"), data["first_clogged_h"], _("none seen")),
        Figure(_("Last reading"), last["time_h"], "h"),
        Figure(_("Mean relative flow at the last reading"), last["relative_percent"], "%", ".1f"),
        time(_("Half of the specimens had clogged"), data["half_clogged_h"], _("not reached")),
    ]
    if risen:
        found.append(Figure(_("Specimens whose flow rose"), of_all(risen)))
    if data["water_risk"]:
        note = _("the worst of the properties given")
        found.append(Figure(_("Risk from the water"), _(data["water_risk"]), note=note))
    return found


def tables(data: Data) -> list[Table]:
    spec = flow_spec(max(specimen["first_flow"] for specimen in data["specimens"]))
    named = any(s["specimen"] != str(s["position"]) for s in data["specimens"])
    specimens = {
        "specimen": Heading(_("Specimen")),
        **({"position": Heading("#", "", "d")} if named else {}),
        "nozzle_mm": Heading(_("Nozzle"), "mm"),
        "first_flow": Heading(_("First flow"), data["flow_unit"], spec),
        "min_relative_percent": Heading(_("Least"), "%", ".1f"),
        "min_relative_uncertainty_percent": Heading("±", "%", ".2f"),
        "max_relative_percent": Heading(_("Greatest"), "%", ".1f"),
        "last_relative_percent": Heading(_("Last"), "%", ".1f"),
        "first_clogged_h": Heading(_("First clogged"), "h", ".4g"),
        "cloggings": Heading(_("Times clogged"), "", "d"),
    }
    prefix = "relative_" * (data["uniformity_of"] == "relative")
    readings = {
        "time_h": Heading(_("Time"), "h", ".4g"),
        "ended_h": Heading(_("Ended at"), "h", ".2f"),
        "stage": Heading(_("Stage")),
        "n": Heading("n", "", "d"),
        "relative_percent": Heading(_("Mean relative flow"), "%", ".1f"),
        "clogged_percent": Heading(_("Clogged"), "%", ".0f"),
        "ever_clogged_percent": Heading(_("Clogged so far"), "%", ".0f"),
        f"{prefix}cv_percent": Heading("CV", "%", ".1f"),
        f"{prefix}cuc_percent": Heading("CUC", "%", ".1f"),
    }
    events = {
        "time_h": Heading(_("Time"), "h", ".4g"),
        "specimen": Heading(_("Specimen")),
        "event": Heading(_("Event")),
        "relative_percent": Heading(_("Relative flow"), "%", ".1f"),
    }
    told = [{**event, "event": _(_EVENTS[event["event"]])} for event in data["events"]]
    many = len(told) > _EVENTS_IN_THE_BODY
    return [
        _table(_("Each specimen, against its first reading"), specimens, data["specimens"]),
        *([_table(_("Clogging events"), events, told, detail=many)] if told else []),
        _table(_("The sample over time"), readings, data["readings"]),
    ]


def _table(
    title: str, headings: Mapping[str, Heading], rows: Sequence[Data], detail: bool = False
) -> Table:
    """Without the columns that are empty."""
    keys = [key for key in headings if any(row[key] is not None for row in rows)]
    cells = [[row[key] for key in keys] for row in rows]
    return Table(title, [headings[key] for key in keys], cells, detail)


def flow_tables(found: Sequence[History], data: Data) -> list[Table]:
    """Every mean flow, in as many tables as it takes to fit a page."""
    spec = flow_spec(max(FLOW.from_si(p.flow) for history in found for p in history.points))
    title, made = _("Flow of each specimen ({unit})", unit=data["flow_unit"]), []
    for start in range(0, len(found), _SPECIMENS_ACROSS):
        across = found[start : start + _SPECIMENS_ACROSS]
        headings = [Heading(_("Time"), "h", ".4g"), *(Heading(h.name, "", spec) for h in across)]
        rows: list[list[Cell]] = [
            [
                min(h.at[due].time for h in across if due in h.at) / HOUR,
                *(FLOW.from_si(h.at[due].flow) if due in h.at else None for h in across),
            ]
            for due in sorted({due for history in across for due in history.at})
        ]
        made.append(Table(title, headings, rows, detail=True))
    return made


def plots(found: Sequence[History], data: Data, thresholds: Thresholds) -> list[Plot]:
    def course(label: str, key: str) -> Series:
        known = [reading for reading in data["readings"] if reading[key] is not None]
        return Series(label, [r["time_h"] for r in known], [r[key] for r in known], "joined")

    time = _("Time under pressure (h)")
    each = [
        Series(
            history.name,
            [point.time / HOUR for point in history.points],
            [100 * point.relative for point in history.points],
            "joined",
        )
        for history in found
        if history.has_reference
    ]
    levels = [Level(_("Clogging threshold"), 100 * (1 - thresholds.threshold))]
    if any(history.first("risen") is not None for history in found):
        levels.append(Level(_("Rise threshold"), 100 * (1 + thresholds.rise_threshold), False))
    made = [Plot(_("Relative flow of each specimen"), time, _("Relative flow (%)"), each, levels)]
    if data["clogged"]:
        shares = [
            course(_("Clogged"), "clogged_percent"),
            course(_("Clogged so far"), "ever_clogged_percent"),
        ]
        made.append(Plot(_("Share of specimens clogged"), time, _("Specimens (%)"), shares))
    prefix = "relative_" * (data["uniformity_of"] == "relative")
    if (uniformity := course("CUC", f"{prefix}cuc_percent")).x:
        title = _("Uniformity of the relative flows") if prefix else _("Uniformity of the flows")
        made.append(Plot(title, time, "CUC (%)", [uniformity]))
    return made
