"""The bore of a pipe or a tape against its pressure, in mm and kPa."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

from bench.analysis.display import line_of
from bench.analysis.evidence import Row
from bench.analysis.fitting import fit_line
from bench.analysis.result import Plot, Series
from bench.analysis.steps import KPA
from bench.errors import InputError
from bench.i18n import _

Data = dict[str, Any]


def bores_in(rows: Sequence[Row], usual_wall: float | None) -> list[Data]:
    steps: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for row in rows:
        if "diameter" not in row and "outer_diameter" not in row:
            continue
        wall = row.get("wall", usual_wall)
        if "diameter" not in row and wall is None:
            raise InputError(_("An outer diameter needs the wall thickness. Give it with --wall."))
        bore = row["diameter"] if "diameter" in row else row["outer_diameter"] - 2 * wall
        if bore <= 0 or "pressure" not in row:
            raise InputError(_("Each bore needs its pressure, and must be above zero."))
        steps[row.get("set_pressure", row["pressure"])].append((row["pressure"], bore * 1e3))
    return [
        {
            "pressure_kPa": round(fmean(pressure for pressure, _bore in step) / KPA, 9),
            "n": len(step),
            "diameter_mm": round(fmean(bore for _pressure, bore in step), 9),
            "deviation_mm": stdev(bore for _pressure, bore in step) if len(step) > 1 else None,
        }
        for _target, step in sorted(steps.items())
    ]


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
