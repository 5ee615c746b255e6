"""The figures, table and plot of a hydrostatic test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from bench.analysis.display import table_of
from bench.analysis.emitters.conditions import flow_spec
from bench.analysis.emitters.pressure_steps import Step
from bench.analysis.plot import Level, Series
from bench.analysis.result import Figure, Heading, Plot, Table
from bench.analysis.uncertainty import Uncertain, value_of
from bench.i18n import _
from bench.units import DURATION, PRESSURE
from protocols._shared.failures import failure_text


def hold_figures(hold: Mapping[str, Any]) -> list[Figure]:
    note = failure_text(hold.get("failure")) or ""
    listed = (
        ("held_pressure", _("Pressure held"), PRESSURE, ""),
        ("held_time", _("Time of the hold"), DURATION.shown_in("min"), ""),
        ("burst_pressure", _("Burst pressure"), PRESSURE, note),
    )
    return [
        Figure(label, quantity.from_si(hold[key]), quantity.shown, ".1f", note=note)
        for key, label, quantity, note in listed
        if key in hold
    ]


def change_table(specimens: Sequence[Mapping[str, Any]], unit: str) -> Table:
    spec = flow_spec(max(specimen["flow_before"] for specimen in specimens))
    headings = {
        "specimen": Heading(_("Specimen")),
        "flow_before": Heading(_("Before"), unit, spec),
        "flow_after": Heading(_("After"), unit, spec),
        "change_percent": Heading(_("Change of flow"), "%", "+.2f"),
        "change_uncertainty_percent": Heading("±", "%", ".2f"),
    }
    return table_of(_("Flow before and after the hold"), headings, specimens, len(specimens) > 30)


def change_plot(before: Step, changes: Mapping[str, Uncertain], unit: str, limit: float) -> Plot:
    shown = changes or before.flows
    bars = [Series("", range(len(shown)), [value_of(value) for value in shown.values()], "bars")]
    if not changes:
        y_label = _("Flow ({unit})", unit=unit)
        return Plot(_("Flow before the hold"), _("Specimen"), y_label, bars, categories=[*shown])
    levels = [Level(_("Limit"), sign * limit) for sign in (1, -1)]
    title = _("Change of flow")
    return Plot(title, _("Specimen"), f"{title} (%)", bars, levels, [*shown])
