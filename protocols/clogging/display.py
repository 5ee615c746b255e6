"""The figures, tables and plots of a clogging test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from bench.analysis.display import table_of
from bench.analysis.emitters.conditions import flow_spec
from bench.analysis.plot import Level, Series
from bench.analysis.result import Cell, Figure, Heading, Plot, Table
from bench.i18n import N_, _, number
from bench.units import DURATION, FLOW
from protocols.clogging.history import History, Thresholds

Data = Mapping[str, Any]

_ROWS_IN_THE_BODY = 30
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
        Figure(
            _("Mean relative flow at the last reading"), last["mean_relative_percent"], "%", ".1f"
        ),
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
        **({"position": Heading(_("Position"), "", "d")} if named else {}),
        "nozzle_mm": Heading(_("Nozzle"), "mm"),
        "first_flow": Heading(_("First flow"), data["flow_unit"], spec),
        "min_relative_percent": Heading(_("Least"), "%", ".2f"),
        "min_relative_uncertainty_percent": Heading("±", "%", ".2f"),
        "max_relative_percent": Heading(_("Greatest"), "%", ".1f"),
        "last_relative_percent": Heading(_("Last"), "%", ".1f"),
        "first_clogged_h": Heading(_("First clogged"), "h", ".4g"),
        "cloggings": Heading(_("Times clogged"), "", "d"),
    }
    prefix = "relative_" if data["uniformity_of"] == "relative" else ""
    readings = {
        "time_h": _time_heading(data),
        "ended_h": Heading(_("Ended at"), "h", ".2f"),
        "stage": Heading(_("Stage")),
        "n": Heading("n", "", "d"),
        "mean_relative_percent": Heading(_("Mean relative flow"), "%", ".1f"),
        "clogged_percent": Heading(_("Clogged now"), "%", ".0f"),
        "ever_clogged_percent": Heading(_("Clogged so far"), "%", ".0f"),
        f"{prefix}cv_percent": Heading("CV", "%", ".1f"),
        f"{prefix}cuc_percent": Heading("CUC", "%", ".1f"),
    }
    events = {
        "time_h": _time_heading(data),
        "specimen": Heading(_("Specimen")),
        "event": Heading(_("Event")),
        "relative_percent": Heading(_("Relative flow"), "%", ".1f"),
    }
    told = [{**event, "event": _(_EVENTS[event["event"]])} for event in data["events"]]
    many = len(told) > _ROWS_IN_THE_BODY
    return [
        table_of(
            _("Relative flow of each specimen (first reading = 100 %)"),
            specimens,
            data["specimens"],
            len(data["specimens"]) > _ROWS_IN_THE_BODY,
        ),
        *([table_of(_("Clogging events"), events, told, detail=many)] if told else []),
        table_of(_("The sample over time"), readings, data["readings"]),
    ]


def flow_table(found: Sequence[History], data: Data) -> Table:
    """Every mean flow, with the longer of the two lists down the page."""
    spec = flow_spec(max(FLOW.from_si(p.flow) for history in found for p in history.points))
    title = _("Flow of each specimen ({unit})", unit=data["flow_unit"])
    dues = sorted({due for history in found for due in history.at})
    hours = [reading["time_h"] for reading in data["readings"]]
    flows = [[FLOW.from_si(h.at[due].flow) if due in h.at else None for due in dues] for h in found]
    rows: list[list[Cell]]
    if len(found) > len(dues):
        headings = [Heading(_("Specimen"))]
        headings += [Heading(f"{number(time, '.4g')} h", "", spec) for time in hours]
        rows = [[history.name, *row] for history, row in zip(found, flows, strict=True)]
    else:
        headings = [_time_heading(data), *(Heading(h.name, "", spec) for h in found)]
        rows = [list(row) for row in zip(hours, *flows, strict=True)]
    return Table(title, headings, rows, detail=True)


def _time_heading(data: Data) -> Heading:
    """With as many decimals as any reading needs."""
    hours = [round(reading["time_h"], 3) for reading in data["readings"]]
    places = next(n for n in range(4) if all(round(time, n) == time for time in hours))
    return Heading(_("Time"), "h", f".{places}f")


def plots(found: Sequence[History], data: Data, thresholds: Thresholds) -> list[Plot]:
    def course(label: str, key: str) -> Series:
        known = [reading for reading in data["readings"] if reading[key] is not None]
        return Series(label, [r["time_h"] for r in known], [r[key] for r in known], "joined")

    time = _("Time under pressure (h)")
    each = [
        Series(
            history.name,
            [DURATION.from_si(point.time, "h") for point in history.points],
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
            course(_("Clogged now"), "clogged_percent"),
            course(_("Clogged so far"), "ever_clogged_percent"),
        ]
        made.append(Plot(_("Share of specimens clogged"), time, _("Specimens (%)"), shares))
    prefix = "relative_" if data["uniformity_of"] == "relative" else ""
    if (uniformity := course("CUC", f"{prefix}cuc_percent")).x:
        title = _("Uniformity of the relative flows") if prefix else _("Uniformity of the flows")
        made.append(Plot(title, time, "CUC (%)", [uniformity]))
    return made
