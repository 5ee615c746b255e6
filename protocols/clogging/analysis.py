"""Clogging: each specimen's relative flow over time, its events, and the risk classes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from pydantic import Field

from bench import units
from bench.analysis import columns
from bench.analysis.emitters import spread
from bench.analysis.emitters.conditions import listed
from bench.analysis.emitters.pressure_steps import TURBULENT_EXPONENT, at_stated_pressure
from bench.analysis.evidence import Column, Evidence, Row
from bench.analysis.registry import Analysis
from bench.analysis.result import Result
from bench.analysis.uncertainty import ErrorModel, Uncertain, average, estimate
from bench.errors import InputError
from bench.i18n import N_, _, number
from bench.units import DIAMETER, FLOW, Diameter
from protocols.clogging import display, risk
from protocols.clogging.history import CLEANED, HOUR, History, Point, Thresholds, histories

_UNLIKE_CV = 0.15
"""First flows that vary more than this are not of one model of emitter."""


class Criteria(risk.Water, Thresholds):
    """What a plan and a user's table have in common."""


class Options(Criteria):
    nozzle: Diameter | None = Field(
        default=None,
        gt=0,
        title=N_("Nozzle"),
        description=N_("The narrowest passage, for specimens whose own is not in the table."),
    )


def analyse(evidence: Evidence, options: Options) -> Result:
    found = histories(evidence.rows, options)
    if not any(history.has_reference for history in found):
        raise InputError(_("No specimen has a flow at its first reading to compare the rest with."))
    readings = _readings(found)
    if evidence.complete and all(len(history.points) == 1 for history in found):
        raise InputError(_("Clogging needs the flows of the same specimens at two times or more."))
    errors, water = ErrorModel(evidence), risk.water_risks(options, evidence.rows)
    passages = risk.passage_risks(
        [
            (nozzle, point.rows[0].get("screen", options.screen))
            for history in found
            if (nozzle := history.nozzle or options.nozzle)
            for point in history.points
        ]
    )
    specimens = [_specimen(history, options, errors) for history in found]
    times = sorted(s["first_clogged_h"] for s in specimens if s["first_clogged_h"] is not None)
    half = (len(found) + 1) // 2
    unlike = len({history.nozzle for history in found}) > 1 or (
        (readings[0]["cv_percent"] or 0.0) > 100 * _UNLIKE_CV
    )
    data = {
        "flow_unit": columns.flow_unit_of(evidence),
        "threshold_percent": round(100 * options.threshold, 9),
        "rise_threshold_percent": round(100 * options.rise_threshold, 9),
        "clogged": len(times),
        "clogged_percent": 100 * len(times) / len(found),
        "first_clogged_h": times[0] if times else None,
        "half_clogged_h": times[half - 1] if len(times) >= half else None,
        "specimens": specimens,
        "events": _events(found),
        "readings": readings,
        "uniformity_of": "relative" if unlike else "flow",
        "water_risk": risk.worst_water(water),
        "water": water,
        "passages": passages,
        **errors.to_json(),
    }
    return Result(
        title=_(ANALYSIS.title),
        data=data,
        figures=display.figures(data),
        plots=display.plots(found, data, options),
        tables=[
            *display.tables(data),
            *risk.risk_tables(water, passages),
            display.flow_table(found, data),
        ],
        warnings=[
            *_reference_warnings(found, evidence),
            *_time_warnings(found, evidence),
            *_unsteady_warnings(found, options),
            *_borderline_warnings(specimens, options),
            *errors.warnings(),
        ],
        method=[*_method(data), *errors.method()],
    )


def _hours(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds / HOUR, 9)


def _percent(history: History, point: Point) -> float | None:
    return 100 * point.relative if history.has_reference else None


def _specimen(history: History, options: Options, errors: ErrorModel) -> dict[str, Any]:
    points, nozzle = history.points, history.nozzle or options.nozzle
    return {
        "specimen": history.name,
        "position": points[0].rows[0].get("position"),
        "nozzle_mm": nozzle and round(DIAMETER.from_si(nozzle), 9),
        "first_flow": FLOW.from_si(points[0].flow),
        "first_clogged_h": _hours(history.first("clogged")),
        "first_risen_h": _hours(history.first("risen")),
        "min_relative_percent": _percent(history, history.lowest),
        "min_relative_uncertainty_percent": _uncertainty(history, errors),
        "max_relative_percent": _percent(history, max(points, key=lambda point: point.relative)),
        "last_relative_percent": _percent(history, points[-1]),
        "cloggings": sum(change.kind == "clogged" for change in history.changes()),
        "times_h": [_hours(point.time) for point in points],
        "flows": [FLOW.from_si(point.flow) for point in points],
        "relative_percent": [_percent(history, point) for point in points],
    }


def _uncertainty(history: History, errors: ErrorModel) -> float | None:
    """Of the least relative flow. An instrument's gain cancels in it."""
    pair = history.points[0], history.lowest
    if not (errors.evaluated and history.has_reference) or pair[0] is pair[1]:
        return None
    scatter = errors.repeatability([[row["flow"] for row in point.rows] for point in pair])

    def flow(row: Row, point: Point) -> Uncertain:
        # The scatter between repetitions holds each one's own error, and the bench's unrest too.
        kept = {key: value for key, value in row.items() if key != "flow_error" or not scatter}
        shown = row.get("pressure")
        pressure = errors.reading("inlet_pressure", shown, step=point.due) if shown else 0.0
        return at_stated_pressure(errors.flow(kept, scatter), pressure, TURBULENT_EXPONENT)

    first, lowest = (average(flow(row, point) for row in point.rows) for point in pair)
    source = _("Departure from the test pressure")
    drift = errors.error(source, TURBULENT_EXPONENT * _pressure_change(*pair))
    return estimate(100 * lowest / first * (1 + drift)).expanded


def _pressure_change(first: Point, later: Point) -> float:
    before, after = ([r["pressure"] for r in p.rows if r.get("pressure")] for p in (first, later))
    return abs(fmean(after) / fmean(before) - 1) if before and after else 0.0


def _events(found: Sequence[History]) -> list[dict[str, Any]]:
    events: list[dict[str, Any]] = [
        {
            "time_h": _hours(point.time),
            "specimen": name,
            "event": kind,
            "relative_percent": None if kind == "cleaned" else _percent(history, point),
        }
        for history in found
        for name, point, kind in history.changes()
    ]
    return sorted(events, key=lambda event: event["time_h"])


def _readings(found: Sequence[History]) -> list[dict[str, Any]]:
    readings, ever = [], set()
    for due in sorted({due for history in found for due in history.at}):
        points = {history.name: history.at[due] for history in found if due in history.at}
        relative = [h.at[due].relative for h in found if due in h.at and h.has_reference]
        clogged = {name for name, point in points.items() if point.condition == "clogged"}
        ever |= clogged
        rows = [row for point in points.values() for row in point.rows]
        stages = {row.get("stage") for row in rows}
        ended = max((row["pressurised"] for row in rows if "pressurised" in row), default=None)
        readings.append(
            {
                "time_h": _hours(min(point.time for point in points.values())),
                "ended_h": _hours(ended),
                "stage": stages.pop() if len(stages) == 1 else None,
                "n": len(points),
                "mean_relative_percent": 100 * fmean(relative) if relative else None,
                "clogged_percent": 100 * len(clogged) / len(points),
                "ever_clogged_percent": 100 * len(ever) / len(found),
                **_uniformity("", [point.flow for point in points.values()]),
                **_uniformity("relative_", relative),
            }
        )
    return readings


def _uniformity(prefix: str, flows: Sequence[float]) -> dict[str, float | None]:
    varies = len(flows) > 1 and sum(flows) > 0
    return {
        f"{prefix}cv_percent": 100 * spread.variation_coefficient(flows) if varies else None,
        f"{prefix}cuc_percent": 100 * spread.christiansen_uniformity(flows) if varies else None,
    }


def _reference_warnings(found: Sequence[History], evidence: Evidence) -> Iterator[str]:
    if names := [history.name for history in found if not history.has_reference]:
        yield _(
            "These specimens had no flow at their first reading, so they count as clogged and"
            " have no relative flow: {names}.",
            names=listed(names),
        )
    allowed = evidence.limits.conditions.pressure_steadiness
    change = max(_pressure_change(h.points[0], point) for h in found for point in h.points)
    if change > allowed + 1e-9:
        yield _(
            "The pressure differed from that of the first reading by up to {change:.1f} %. Flows"
            " are not corrected for it, so part of their change is not clogging.",
            change=100 * change,
        )


def _time_warnings(found: Sequence[History], evidence: Evidence) -> Iterator[str]:
    start = min(history.points[0].due for history in found)
    if start > 0:
        yield _(
            "The first reading is at {hours:.4g} h, so any clogging before it is not seen.",
            hours=start / HOUR,
        )
    dues = {due for history in found for due in history.at}
    if evidence.complete and (names := [h.name for h in found if len(h.at) < len(dues)]):
        yield _(
            "These specimens lack some readings, and each is compared with the first that it"
            " has: {names}.",
            names=listed(names),
        )
    late = {p.due for history in found for p in history.points if p.time != p.due}
    if late:
        yield _(
            "The readings due at {hours} h were late, and are shown at their true times.",
            hours="; ".join(number(due / HOUR, ".4g") for due in sorted(late)),
        )


def _unsteady_warnings(found: Sequence[History], options: Options) -> Iterator[str]:
    readings = [
        f"{history.name} ({number(point.time / HOUR, '.4g')} h)"
        for history in found
        for point in history.points
        if (flows := [row["flow"] for row in point.rows])
        and max(flows) - min(flows) >= options.threshold * history.points[0].flow > 0
    ]
    if readings:
        yield _(
            "The repetitions of these readings differ by more than the threshold, so the flow may"
            " have changed during them: {readings}.",
            readings=listed(readings),
        )


def _borderline_warnings(specimens: Sequence[dict[str, Any]], options: Options) -> Iterator[str]:
    names = [
        specimen["specimen"]
        for specimen in specimens
        if (margin := specimen["min_relative_uncertainty_percent"])
        and abs(specimen["min_relative_percent"] - 100 * (1 - options.threshold)) < margin
    ]
    if names:
        yield _(
            "Specimens whose least flow is within its uncertainty of the threshold, so that they "
            "may be on either side of it: {names}.",
            names=listed(names),
        )


def _method(data: dict[str, Any]) -> Iterator[str]:
    if len(stages := {reading["stage"] for reading in data["readings"]} - {None}) > 1:
        yield _("The test had {count} stages.", count=len(stages))
    if cleanings := sum(event["event"] == CLEANED for event in data["events"]):
        yield _("Specimens were cleaned and put back. Cleanings: {count}.", count=cleanings)
    yield _(
        "A specimen's relative flow is the mean of its repetitions over that of its first reading."
        " It is clogged at {threshold:g} % or more below that, and its flow rose at {rise:g} % or"
        " more above. An event is dated by the first reading that shows it, so it happened at some"
        " time since the reading before.",
        threshold=data["threshold_percent"],
        rise=data["rise_threshold_percent"],
    )
    if data["uncertainty"] != "not-evaluated":
        yield _(
            "The uncertainty of a least relative flow does not include any drift of the"
            " instruments between the two readings."
        )
    if data["uniformity_of"] == "relative":
        yield _("The specimens are not all alike, so CV and CUC are those of the relative flows.")
    if data["water"] or data["passages"]:
        yield _(
            "The risk classes are those of Bucks for the water and of Pizarro for the passage, as"
            " given by Tagliaferre (2003). The screen advised is a tenth of the passage."
        )
    yield _("This is a laboratory method. ISO 9261 does not cover clogging.")


ANALYSIS = Analysis(
    name="clogging",
    title=N_("Clogging"),
    columns=(
        columns.SPECIMEN,
        replace(columns.TIME, required=True),
        columns.EMITTER_FLOW,
        columns.REPETITION,
        columns.PRESSURE,
        Column(
            "nozzle",
            N_("Nozzle"),
            DIAMETER,
            aliases=("nozzle diameter", "passage", "bocal", "diâmetro do bocal", "boquilla"),
            signed=False,
        ),
        Column("stage", N_("Stage"), text=True, aliases=("phase", "fase", "etapa")),
        Column("screen", N_("Opening of the screen"), DIAMETER, signed=False),
        Column("suspended_solids", N_("Suspended solids"), risk.MILLIGRAMS, signed=False),
        Column("pressurised", N_("Time under pressure"), units.DURATION.shown_in("h")),
        Column(
            "action",
            N_("Action"),
            text=True,
            aliases=("acción", "cleaning", "limpeza", "limpieza"),
            words=(
                columns.names("cleaned, yes, limpo, limpeza, sim, x, limpieza"),
                columns.names("none, no, não"),
            ),
        ),
        *columns.COLLECTED,
    ),
    options=Options,
    analyse=analyse,
)
