"""The warnings and the method that go with a clogging run's result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from bench import units
from bench.analysis.emitters.conditions import listed
from bench.analysis.evidence import Evidence
from bench.i18n import _, number
from protocols.clogging.history import CLEANED, FlowAtTime, History
from protocols.clogging.inputs import Options

UNLIKE_CV = 0.15
"""First flows that vary more than this are not of one model of emitter."""


def pressure_change(first: FlowAtTime, later: FlowAtTime) -> float:
    before, after = ([r["pressure"] for r in p.rows if r.get("pressure")] for p in (first, later))
    return abs(fmean(after) / fmean(before) - 1) if before and after else 0.0


def reference_warnings(found: Sequence[History], evidence: Evidence) -> Iterator[str]:
    if names := [history.name for history in found if not history.has_reference]:
        yield _(
            "These specimens had no flow at their first reading, so they count as clogged and"
            " have no relative flow: {names}.",
            names=listed(names),
        )
    allowed = evidence.limits.conditions.pressure_steadiness
    change = max(pressure_change(h.points[0], point) for h in found for point in h.points)
    if change > allowed + 1e-9:
        yield _(
            "The pressure differed from that of the first reading by up to {change:.1f} %. Flows"
            " are not corrected for it, so part of their change is not clogging.",
            change=100 * change,
        )


def time_warnings(found: Sequence[History], evidence: Evidence) -> Iterator[str]:
    start = min(history.points[0].due for history in found)
    if start > 0:
        yield _(
            "The first reading is at {hours:.4g} h, so any clogging before it is not seen.",
            hours=units.DURATION.from_si(start, "h"),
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
            hours="; ".join(
                number(units.DURATION.from_si(due, "h"), ".4g") for due in sorted(late)
            ),
        )


def unsteady_warnings(found: Sequence[History], options: Options) -> Iterator[str]:
    readings = [
        f"{history.name} ({number(units.DURATION.from_si(point.time, 'h'), '.4g')} h)"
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


def borderline_warnings(specimens: Sequence[dict[str, Any]], options: Options) -> Iterator[str]:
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


def method_of(data: dict[str, Any]) -> Iterator[str]:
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
