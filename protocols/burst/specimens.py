"""What became of each specimen, from the rows that name it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bench import units
from bench.analysis import columns
from bench.analysis.evidence import Row
from bench.analysis.hydraulics.losses import INLET
from bench.analysis.uncertainty import (
    ErrorModel,
    Uncertain,
)
from bench.i18n import _
from protocols._shared.failures import (
    NOT_SPECIMEN,
    failure_of,
)

_BETWEEN_READINGS = 1.0
"""Seconds that are allowed for, in which the pressure may have risen unseen."""


Data = dict[str, Any]


@dataclass(frozen=True)
class Specimen:
    name: str
    pressure: Uncertain
    """In kPa."""
    burst: bool
    failure: str

    @property
    def counts(self) -> bool:
        return self.burst and self.failure != NOT_SPECIMEN


def specimens_in(rows: Sequence[Row], errors: ErrorModel) -> list[Specimen]:
    several = len({row.get(columns.SOURCE) for row in rows}) > 1

    def name_of(row: Row, number: int) -> str:
        name = str(row.get("specimen", number))
        return f"{row.get(columns.SOURCE)}: {name}" if several else name

    failures = {name_of(row, 0): row["failure"] for row in rows if "failure" in row}
    tested = (row for row in rows if row.get("burst_pressure") or row.get("held_pressure"))
    specimens = []
    for number, row in enumerate(tested, 1):
        name, burst = name_of(row, number), bool(row.get("burst_pressure"))
        pressure = errors.reading(INLET, row["burst_pressure" if burst else "held_pressure"])
        if burst and "rate" in row:
            missed = row["rate"] * _BETWEEN_READINGS / math.sqrt(3)
            pressure += errors.shared(row["rate"], _("Rise between two readings"), missed)
        pressure = units.PRESSURE.from_si(pressure)
        failure = failure_of(row.get("failure", failures.get(name, "")))
        specimens.append(Specimen(name, pressure, burst, failure))
    return specimens
