"""The bore of a pipe or a tape against its pressure, in mm and kPa."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

from pydantic import Field

from bench.analysis.display import line_of
from bench.analysis.evidence import Row
from bench.analysis.fitting import fit_line
from bench.analysis.plot import Series
from bench.analysis.result import Plot
from bench.analysis.uncertainty import ErrorModel, Uncertain, estimate
from bench.errors import InputError
from bench.i18n import N_, _
from bench.models import Model
from bench.units import PRESSURE, Diameter

Data = dict[str, Any]


class Calliper(Model):
    """What turns an outer diameter into a bore. Lengths are in m."""

    wall: Diameter | None = Field(
        default=None,
        gt=0,
        le=0.05,
        title=N_("Wall thickness"),
        description=N_("The bore is the outer diameter less twice this."),
    )
    diameter_uncertainty: Diameter | None = Field(
        default=None,
        ge=0,
        title=N_("Uncertainty of a diameter"),
        description=N_("Expanded, with k = 2."),
    )
    wall_uncertainty: Diameter | None = Field(
        default=None,
        ge=0,
        title=N_("Uncertainty of the wall thickness"),
        description=N_("Expanded, with k = 2."),
    )

    @property
    def states_uncertainty(self) -> bool:
        return self.diameter_uncertainty is not None or self.wall_uncertainty is not None


def is_outer(row: Row) -> bool:
    return "outer_diameter" in row and "diameter" not in row


def bores_in(rows: Sequence[Row], options: Calliper, errors: ErrorModel) -> list[Data]:
    steps: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for row in rows:
        if "diameter" not in row and "outer_diameter" not in row:
            continue
        wall = row.get("wall", options.wall)
        if is_outer(row) and wall is None:
            raise InputError(_("An outer diameter needs the wall thickness. Give it with --wall."))
        bore = row["diameter"] if "diameter" in row else row["outer_diameter"] - 2 * wall
        if bore <= 0 or "pressure" not in row:
            raise InputError(_("Each bore needs its pressure, and must be above zero."))
        steps[row.get("set_pressure", row["pressure"])].append((row["pressure"], bore * 1e3))
    if not steps:
        return []
    common = errors.stated("calliper", _("the diameters"), options.diameter_uncertainty)
    if any(map(is_outer, rows)):
        common -= 2 * errors.stated("wall", _("the wall thickness"), options.wall_uncertainty)
    return [_bore_data(step, 1e3 * common, errors) for _target, step in sorted(steps.items())]


def _bore_data(step: Sequence[tuple[float, float]], common: Uncertain, errors: ErrorModel) -> Data:
    bores = [bore for _pressure, bore in step]
    mean = estimate(fmean(bores) + common + errors.scatter(_("Scatter of the bore"), bores))
    return {
        "pressure_kPa": round(PRESSURE.from_si(fmean(pressure for pressure, _bore in step)), 9),
        "n": len(step),
        "diameter_mm": round(mean.value, 9),
        "diameter_uncertainty_mm": mean.expanded,
        "standard_deviation_mm": stdev(bores) if len(bores) > 1 else None,
    }


def swelling_of(bores: Sequence[Data]) -> Data | None:
    if len(bores) < 2:
        return None
    line = fit_line([b["pressure_kPa"] for b in bores], [b["diameter_mm"] for b in bores])
    if line.intercept <= 0:
        raise InputError(_("The bores change too fast with the pressure to be right. Check them."))
    return {
        "diameter_mm": line.intercept,
        "percent_per_100_kPa": 1e4 * line.slope / line.intercept,
        "r2": line.r2 if len(bores) > 2 else None,
    }


def bore_plots(bores: Sequence[Data], swelling: Data | None) -> list[Plot]:
    if not bores:
        return []
    pressures = [bore["pressure_kPa"] for bore in bores]
    series = [Series(_("Bore"), pressures, [bore["diameter_mm"] for bore in bores], group=0)]
    if swelling:
        start, share = swelling["diameter_mm"], swelling["percent_per_100_kPa"] / 1e4
        series.append(line_of("", lambda p: start * (1 + share * p), pressures, 0))
    return [Plot(_("Bore against pressure"), _("Pressure (kPa)"), f"{_('Bore')} (mm)", series)]
