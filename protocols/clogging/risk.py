"""The risk of clogging, from the water (after Bucks) and from the passage (after Pizarro).

The classes are those given in Tagliaferre (2003).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from bench.analysis.display import table_of
from bench.analysis.evidence import Row
from bench.analysis.result import Cell, Heading, Table
from bench.i18n import N_, _, number
from bench.models import Model
from bench.units import CONCENTRATION, DIAMETER, Diameter

MILLIGRAMS = CONCENTRATION.shown_in("mg/L")
MICRONS = DIAMETER.shown_in("µm")
Dose = Annotated[float, MILLIGRAMS]
Grain = Annotated[float, MICRONS]


class Water(Model):
    """What is known of the water and its filter. All of it is optional."""

    screen: Diameter | None = Field(
        default=None,
        gt=0,
        title=N_("Opening of the screen"),
        description=N_("Of the filter upstream of the specimens."),
    )
    suspended_solids: Dose | None = Field(default=None, ge=0, title=N_("Suspended solids"))
    ph: float | None = Field(default=None, ge=0, le=14, title=N_("pH"))
    dissolved_solids: Dose | None = Field(default=None, ge=0, title=N_("Dissolved solids"))
    manganese: Dose | None = Field(default=None, ge=0, title=N_("Manganese"))
    iron: Dose | None = Field(default=None, ge=0, title=N_("Iron"))
    hydrogen_sulphide: Dose | None = Field(default=None, ge=0, title=N_("Hydrogen sulphide"))
    bacteria: float | None = Field(default=None, ge=0, title=N_("Bacteria per mL"))


class _Band(NamedTuple):
    low: float
    high: float
    unit: str = "mg/L"


_MODERATE = {
    "suspended_solids": _Band(50, 100),
    "ph": _Band(7, 8, ""),
    "dissolved_solids": _Band(500, 2000),
    "manganese": _Band(0.1, 1.5),
    "iron": _Band(0.2, 1.5),
    "hydrogen_sulphide": _Band(0.2, 2.0),
    "bacteria": _Band(10_000, 50_000, ""),
}
_WATER_CLASSES = (N_("low"), N_("moderate"), N_("severe"))
_PASSAGE_CLASSES = (N_("high"), N_("medium"), N_("low"))


def _place(value: float, band: _Band) -> int:
    """Below, inside or above. Both ends are inside."""
    return (round(value, 9) >= band.low) + (round(value, 9) > band.high)


def water_class(factor: str, value: float) -> str:
    """`value` is in mg/L, but for the pH and for bacteria per mL.

    >>> [water_class("iron", value) for value in (0.1, 0.2, 1.5, 1.6)]
    ['low', 'moderate', 'moderate', 'severe']
    """
    return _WATER_CLASSES[_place(value, _MODERATE[factor])]


def passage_class(millimetres: float) -> str:
    """
    >>> [passage_class(size) for size in (0.6, 0.7, 1.5, 1.8)]
    ['high', 'medium', 'medium', 'low']
    """
    return _PASSAGE_CLASSES[_place(millimetres, _Band(0.7, 1.5))]


def water_risks(water: Water, rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The suspended solids of each stage, where the rows have them, and the rest of `water`."""
    solids = dict.fromkeys(
        (row["stage"], row["suspended_solids"])
        for row in rows
        if "stage" in row and "suspended_solids" in row
    )
    known = [("suspended_solids", stage, value) for stage, value in solids]
    known += [
        (factor, None, value)
        for factor in _MODERATE
        if (value := getattr(water, factor)) is not None
        and not (solids and factor == "suspended_solids")
    ]
    risks = []
    for factor, stage, value in known:
        unit = _MODERATE[factor].unit
        shown = round(MILLIGRAMS.from_si(value), 9) if unit else value
        risk = water_class(factor, shown)
        risks.append({"factor": factor, "stage": stage, "value": shown, "unit": unit, "risk": risk})
    return risks


def worst_water(risks: Sequence[dict[str, Any]]) -> str | None:
    return max((risk["risk"] for risk in risks), key=_WATER_CLASSES.index, default=None)


def passage_risks(pairs: Sequence[tuple[float, float | None]]) -> list[dict[str, Any]]:
    """For each nozzle with each screen that was ahead of it."""
    risks = []
    for nozzle, screen in sorted(set(pairs), key=lambda pair: (pair[0], pair[1] or 0.0)):
        size = round(DIAMETER.from_si(nozzle), 9)
        opening = screen and round(DIAMETER.from_si(screen), 9)
        risks.append(
            {
                "nozzle_mm": size,
                "risk": passage_class(size),
                "advised_screen_mm": round(size / 10, 9),
                "screen_mm": opening,
                "screen_is_fine_enough": opening and opening <= round(size / 10, 9),
            }
        )
    return risks


def risk_tables(water: Sequence[dict[str, Any]], passages: Sequence[dict[str, Any]]) -> list[Table]:
    tables = []
    if water:
        labels = (_("Property"), _("Value"), _("Moderate risk"), _("Risk"))
        headings = [Heading(label) for label in labels]
        tables.append(Table(_("Risk from the water"), headings, [*map(_water_row, water)]))
    if passages:
        of_passages = {
            "nozzle_mm": Heading(_("Nozzle"), "mm"),
            "risk": Heading(_("Risk")),
            "advised_screen_mm": Heading(_("Screen advised, at most"), "mm", ".3f"),
            "screen_mm": Heading(_("Screen used"), "mm", ".3f"),
        }
        worded = [passage | {"risk": _(passage["risk"])} for passage in passages]
        tables.append(table_of(_("Risk from the passage"), of_passages, worded))
    return tables


def _water_row(risk: dict[str, Any]) -> list[Cell]:
    band, title = _MODERATE[risk["factor"]], Water.model_fields[risk["factor"]].title
    label = _(str(title))
    if band.unit:
        label += f" ({band.unit})"
    if risk["stage"]:
        label = _("{label}, stage {name}", label=label, name=risk["stage"])
    return [label, risk["value"], f"{number(band.low)}–{number(band.high)}", _(risk["risk"])]
