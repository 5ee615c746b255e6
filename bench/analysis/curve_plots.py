"""The plots of an emitter's curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from bench.analysis.curve import Curve
from bench.analysis.result import Level, Plot, Series
from bench.analysis.uncertainty import value_of
from bench.i18n import _

_SEGMENTS = 60


def curve_plots(
    curve: Curve, unit: str, declared: Callable[[float], float] | None, tolerance: float
) -> list[Plot]:
    """`declared` is the flow that the maker gives for a pressure, held to ± `tolerance`."""
    both_ways = any(step.direction == "falling" for step in curve.steps)
    sweeps = {"rising": _("Rising") if both_ways else _("Mean flow"), "falling": _("Falling")}
    series = [
        Series(
            label,
            [value_of(step.pressure) for step in steps],
            [value_of(step.flow) for step in steps],
            group=group,
        )
        for group, (direction, label) in enumerate(sweeps.items())
        if (steps := [step for step in curve.steps if step.direction == direction])
    ]
    fitted = [value_of(point.pressure) for point in curve.fitted]
    if law := curve.law:
        label = _("q = {k:.4g} P^{x:.3f}", k=law.coefficient, x=law.exponent)
        series.append(_line(label, law, fitted, "line", 2 if both_ways else 0))
    if curve.pore:
        series.append(_line(_("Elastic-pore model"), curve.pore, fitted, "line", 3))
    judged = [point.target for point in curve.points if point.in_range and point.target]
    if declared and len(judged) > 1:
        label = _("Declared ± {percent:g} %", percent=100 * tolerance)
        series += [
            _line(label, lambda p: declared(p) * (1 + tolerance), judged, "dashed", 4),
            _line("", lambda p: declared(p) * (1 - tolerance), judged, "dashed", 4),
        ]
    x_label = _("Pressure (kPa)")
    plots = [Plot(_("Flow against pressure"), x_label, _("Flow ({unit})", unit=unit), series)]
    if law and len(fitted) > 2:
        residuals = [Series(_("Power law"), fitted, [100 * r for r in law.residuals], "joined")]
        if pore := curve.pore:
            off = [100 * (value_of(p.flow) / pore(value_of(p.pressure)) - 1) for p in curve.fitted]
            residuals.append(Series(_("Elastic-pore model"), fitted, off, "joined", group=3))
        zero = Level("", 0.0, is_limit=False)
        y_label = _("Measured less fitted (%)")
        plots.append(Plot(_("Residuals of the fit"), x_label, y_label, residuals, [zero]))
    return plots


def _line(
    label: str,
    flow: Callable[[float], float],
    pressures: list[float],
    style: Literal["line", "dashed"],
    group: int,
) -> Series:
    low, high = min(pressures), max(pressures)
    x = [low + (high - low) * i / _SEGMENTS for i in range(_SEGMENTS + 1)]
    return Series(label, x, [flow(pressure) for pressure in x], style, group=group)
