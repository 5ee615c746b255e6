"""Flows from what a table says was collected: a mass, less any tare, or a volume, and a time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bench.analysis.columns import MASS, names
from bench.analysis.evidence import Column
from bench.analysis.water import USUAL_CELSIUS, volume_from_mass
from bench.errors import InputError
from bench.i18n import N_, _
from bench.tables.grid import SheetRow, letter
from bench.tables.headers import fold
from bench.tables.layout import Layout
from bench.tables.options import ReadOptions

_GROSS = names(
    "gross mass, gross weight, final mass, massa bruta, peso bruto, massa final, peso final,"
    "massa total, peso total, masa bruta"
)
_TARE = replace(
    MASS,
    name="tare",
    label=N_("Tare"),
    aliases=names(
        "tara, empty mass, initial mass, massa inicial, peso inicial, massa do recipiente,"
        "peso do recipiente, massa do coletor, peso do coletor, massa do copo, peso do copo"
    ),
)


def with_tare(columns: Sequence[Column]) -> list[Column]:
    if MASS not in columns:
        return [*columns]
    gross = replace(MASS, aliases=(*MASS.aliases, *_GROSS))
    return [*(gross if column == MASS else column for column in columns), _TARE]


def take_off_tare(
    records: Sequence[tuple[SheetRow, dict[str, Any]]], layout: Layout, options: ReadOptions
) -> list[str]:
    """Leaves net masses, and says so."""
    mass = next((slot for slot in layout.slots if slot.column.name == "mass"), None)
    if mass is None or re.search(r"\b(?:net|net[ao]|liquid[ao])\b", fold(mass.text)):
        return []
    tare = next((slot for slot in layout.slots if slot.column.name == "tare"), None)
    is_gross = any(name in fold(mass.text) for name in _GROSS)
    if not (is_gross or "tare" in options.constants or options.headers.get("tare")):
        if tare is None:
            return []
        raise InputError(
            _(
                '"{mass}" may or may not include "{tare}". If it does, add --column tare={letter};'
                " if not, add --column tare=",
                mass=mass.text,
                tare=tare.text,
                letter=letter(tare.index),
            )
        )
    for line, row in records:
        if "mass" not in row:
            continue
        if row.get("tare", float("inf")) > row["mass"]:
            raise InputError(
                _(
                    'row {row}: "{mass}" needs a tare that is not above it. Give it in a column'
                    ' "tare (g)", or as in --constant "tare=50 g".',
                    row=line.number,
                    mass=mass.text,
                )
            )
        row["mass"] -= row.pop("tare")
    return [_("The tare was taken from each mass.")]


def work_out_flows(rows: Sequence[dict[str, Any]], temperature: Column | None) -> list[str]:
    """Gives a flow to each row that has a collection instead, and says how."""
    notes = {}
    assumed = temperature.assumed if temperature and temperature.assumed else USUAL_CELSIUS
    for row in rows:
        if "flow" in row or "duration" not in row:
            continue
        if "mass" in row:
            volume = volume_from_mass(row["mass"], row.get("temperature", assumed))
            row["flow"] = volume / row["duration"]
            notes["mass"] = _(
                "Flows come from the net mass and the time, with the density of water and the"
                " buoyancy of air."
            )
            if "temperature" not in row:
                notes["temperature"] = _(
                    "Where no temperature is given, the density is that at {celsius:g} °C.",
                    celsius=assumed,
                )
        elif "volume" in row:
            row["flow"] = row["volume"] / row["duration"]
            notes["volume"] = _("Flows are the volume over the time.")
    return list(notes.values())
