"""The figures and plots of a burst test's result."""

from __future__ import annotations

from collections.abc import Sequence

from bench import units
from bench.analysis.display import lot_note
from bench.analysis.plot import Level, Series
from bench.analysis.result import Figure, Plot
from bench.analysis.uncertainty import (
    Estimate,
    value_of,
)
from bench.i18n import _
from protocols.burst.inputs import Options
from protocols.burst.specimens import Data, Specimen


def burst_figures(data: Data, mean: Estimate | None) -> list[Figure]:
    figures = []
    if mean:
        note = lot_note(data["lot_mean_burst_pressure_interval_kPa"], "kPa", ".1f")
        figures += [
            mean.figure(_("Mean burst pressure"), "kPa", ".1f", note),
            Figure(_("Least burst pressure"), data["least_burst_pressure_kPa"], "kPa", ".1f"),
            Figure(_("Standard deviation"), data["standard_deviation_kPa"], "kPa", ".1f"),
            Figure(
                _("Safety factor"),
                data["safety_factor"],
                "",
                ".2f",
                note=_("least burst over working pressure"),
            ),
        ]
    if data["specimens"]:
        figures.append(Figure(_("Specimens that burst"), data["n"], spec="d"))
    if swelling := data["swelling"]:
        figures += [
            Figure(_("Bore at no pressure"), swelling["diameter_mm"], "mm", ".2f"),
            Figure(_("Swelling for each 100 kPa"), swelling["percent_per_100_kPa"], "%", ".2f"),
        ]
    return [figure for figure in figures if figure.value is not None]


def burst_plots(specimens: Sequence[Specimen], options: Options) -> list[Plot]:
    if not specimens:
        return []
    series = []
    for label, counts in ((_("Burst pressure"), True), (_("Did not burst"), False)):
        if places := [n for n, each in enumerate(specimens) if each.counts == counts]:
            series.append(
                Series(label, places, [value_of(specimens[n].pressure) for n in places], "bars")
            )
    marks = (
        (_("Declared burst pressure"), options.declared_burst_pressure, True),
        (_("Greatest working pressure"), options.greatest_pressure, False),
    )
    levels = [
        Level(label, units.PRESSURE.from_si(value), is_limit)
        for label, value, is_limit in marks
        if value
    ]
    categories = [each.name for each in specimens]
    return [
        Plot(_("Burst pressure"), _("Specimen"), _("Pressure (kPa)"), series, levels, categories)
    ]
