"""What the simulated bench is like, apart from the specimens mounted on it."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from drivers.settings import Settings
from drivers.units import FLOW, Duration, Flow, Pressure, Temperature


class Mishap(Settings):
    """Something that goes wrong at a set time, to rehearse the interlocks."""

    at: Duration = Field(ge=0)
    kind: Literal[
        "surge",
        "burst",
        "leak",
        "dry",
        "hot",
        "drive-fault",
        "stuck-valve",
        "frozen-sensor",
        "nan-sensor",
    ]


class SensorError(Settings):
    """An instrument indicates the truth × (1 + gain) + offset, with the offset in SI."""

    gain: float = 0.0
    offset: float = 0.0


class PlantSetup(Settings):
    pump_pressure: Pressure = Field(default=620e3, gt=0)
    """At 60 Hz with no flow."""
    pump_flow: Flow = Field(default=FLOW.to_si(20, "m³/h"), gt=0)
    """At 60 Hz with no pressure, through the supply pipe."""
    lag: Duration = Field(default=0.8, ge=0.1)
    water_temperature: Temperature = Field(default=23.0, gt=0, lt=100)
    noise: float = Field(default=1.0, ge=0)
    """Multiplies every random disturbance."""
    timing_error: Duration = Field(default=0.11, ge=0, le=0.25)
    """The scatter of an interval that the simulated operator times."""
    operator: bool = True
    """Whether a simulated operator answers the prompts. If not, they only lend their hands."""
    errors: dict[str, SensorError] = {}
    mishaps: list[Mishap] = []
