"""What the protocols that may burst a specimen share."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from bench.api import N_, Bench, Message, Model
from bench.units import PRESSURE_RATE
from protocols._shared.failures import FAILURES


class Ramped(Model):
    """How fast the pressure is raised, in Pa/s."""

    rate: Annotated[float, PRESSURE_RATE.shown_in("kPa/min")] = Field(
        default=1e3,
        ge=1e3 / 60,
        le=10e3,
        title=N_("Rate of rise"),
        description=N_("The slower it is, the better the peak is caught."),
    )


def stand_clear(bench: Bench, pressure: float) -> None:
    bench.confirm(
        Message(
            "The pressure will now rise towards {pressure:.0f} kPa, and a specimen may burst. "
            "Close the guard, have everybody stand clear, then press Enter.",
            pressure=pressure / 1e3,
        )
    )


def inspect(bench: Bench, specimen: int) -> str:
    """Only a person can tell a burst from a loose fitting or an empty tank."""
    return bench.choose(
        Message("The pressure fell away, and the bench is now safe to open. What failed?"),
        {key: Message(label) for key, label in FAILURES.items()},
        task="inspect-specimen",
        specimen=specimen,
    )
