"""Takes the values of `irribench lateral` from stored runs. A flag that was typed wins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

from bench.analysis.hydraulics.lateral_design import LateralDesign
from bench.engine.results import require_analysed, result_of
from bench.errors import InputError
from bench.i18n import _
from bench.store.digests import Integrity
from bench.store.reader import Run
from bench.store.records import State
from bench.units import LENGTH


@dataclass
class Taken:
    """The flags of a lateral, with those that runs supplied, and notes that say which."""

    flags: dict[str, Any]
    measured_in: tuple[float, float] | None = None
    """The bore and the temperature of the friction law that was taken."""
    notes: list[str] = field(default_factory=list)


def take_from_runs(paths: Sequence[Path], typed: Mapping[str, Any]) -> Taken:
    taken, runs = Taken({name: value for name, value in typed.items() if value is not None}), {}
    for path in paths:
        with Run(path) as run:
            header, finished, result = run.header, run.state() is State.FINISHED, result_of(run)
            if (seal := run.verification()).integrity is Integrity.BROKEN:
                seal.require_intact(path)
        require_analysed(result, path)
        data = result.data
        if not finished:
            raise InputError(_("{file} has not finished. Resume it first.", file=path))
        if header.analysis in runs:
            raise InputError(_("{file}: give only one run of each protocol.", file=path))
        runs[header.analysis] = path, data
        if header.simulated:
            taken.notes.append(
                _("{file} is a simulated run: nothing in it was measured.", file=path.name)
            )
    # A swelling bore is given at no pressure, so a burst run's comes before a head-loss run's.
    for analysis, (path, data) in sorted(runs.items()):
        if not (offered := _offered(analysis, data, taken)):
            raise InputError(
                _(
                    "{file} gives nothing that a lateral lacks. Use a flow-pressure run for k and"
                    " x, a head-loss run for the friction law, or a burst run for the swelling.",
                    file=path,
                )
            )
        taken.flags |= offered
        names = ", ".join(_(LateralDesign.model_fields[name].title or name) for name in offered)
        taken.notes.append(_("Taken from {file}: {flags}.", file=path.name, flags=names))
    return taken


def _offered(analysis: str, data: Mapping[str, Any], taken: Taken) -> dict[str, Any]:
    given, offered = taken.flags.keys(), {}
    if analysis == "flow-pressure" and data.get("k"):
        if len(given & {"k", "x"}) == 1:
            raise InputError(_("k and x belong together. Give both, or take both from the run."))
        offered = {"k": data["k"] * _metres_of_outlet(data, taken.flags), "x": data["x"]}
    elif analysis == "burst" and (bore := data.get("swelling")):
        offered = {
            "diameter": f"{bore['diameter_mm']:.6f} mm",
            "swelling": f"{max(bore['percent_per_100_kPa'], 0.0):.6f} %",
        }
    elif analysis == "head-loss" and len(data.get("series", ())) == 1:
        [series] = data["series"]
        offered = {"diameter": f"{series['diameter_mm']:.6f} mm"}
        other_law = {"friction", "roughness", "hazen_williams", "coefficient", "exponent"}
        if series["exponent"] and not given & other_law:
            offered |= {key: series[key] for key in ("coefficient", "exponent")}
            bore, celsius = (
                series["diameter_mm"],
                fmean(p["temperature_C"] for p in series["points"]),
            )
            taken.measured_in = bore / 1e3, celsius
            taken.notes.append(
                _(
                    "K and m were measured in a bore of {bore:.2f} mm at {celsius:.0f} °C, and are"
                    " carried over as f = a Re^b.",
                    bore=bore,
                    celsius=celsius,
                )
            )
    return {name: value for name, value in offered.items() if name not in given}


def _metres_of_outlet(data: Mapping[str, Any], flags: Mapping[str, Any]) -> float:
    """With flows per metre, each outlet stands for one spacing of tape."""
    try:
        return LENGTH.parse(flags.get("spacing", "")) if data["flow_unit"] != "L/h" else 1.0
    except ValueError as cause:
        raise InputError(f"--spacing: {cause}.") from None
