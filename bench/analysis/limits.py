"""The test conditions and acceptance limits of a standard, as a limits file states them."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from bench.models import Model
from bench.units import (
    Duration,
    Flow,
    Fraction,
    Pressure,
    Temperature,
    TemperatureDifference,
    Volume,
)


class Scope(Model):
    """The emitters that the standard covers. The flow is in m³/s."""

    greatest_flow: Flow | None = Field(default=None, gt=0)


class SampleRule(Model):
    """How many specimens and readings a test needs. The volume is in m³."""

    specimens: int = Field(ge=2)
    microsprinklers: int | None = Field(default=None, ge=2)
    bursts: int = Field(default=2, ge=1)
    least_lot: int | None = Field(default=None, ge=1)
    repetitions: int = Field(ge=1)
    least_volume: Volume = Field(gt=0)


class StandardConditions(Model):
    """The water's temperature in °C, the test pressure in Pa, and tolerances as fractions."""

    temperature: Temperature
    temperature_tolerance: TemperatureDifference = Field(gt=0)
    test_pressure: Pressure = Field(gt=0)
    pressure_accuracy: Fraction = Field(gt=0)
    pressure_steadiness: Fraction = Field(gt=0)
    flow_accuracy: Fraction = Field(gt=0)


class Conditioning(Model):
    """The cycling of regulated emitters before a test. Times are in seconds."""

    duration: Duration = Field(ge=0)
    cycles: int = Field(ge=0)
    dwell: Duration = Field(ge=0)

    @property
    def at_mid_range(self) -> float:
        """What the cycles leave of the duration."""
        return max(self.duration - 2 * self.cycles * self.dwell, 0.0)


class Uniformity(Model):
    """The limits of CVf and of the mean flow's deviation, as fractions."""

    greatest_cv: Fraction = Field(gt=0)
    greatest_deviation: Fraction = Field(gt=0)


class CurveRule(Model):
    """How a flow-pressure curve is run and judged. Pa, seconds and fractions."""

    top_factor: float = Field(ge=1)
    greatest_step: Pressure = Field(gt=0)
    least_pressures: int = Field(ge=2)
    dwell: Duration = Field(ge=0)
    greatest_overshoot: Pressure = Field(gt=0)
    greatest_deviation: Fraction = Field(gt=0)
    greatest_regulated_exponent: float = Field(gt=0)
    greatest_exponent_deviation: Fraction = Field(gt=0)


class Hydrostatic(Model):
    """The hold in seconds, its multiples of the working pressure, and the flow change allowed."""

    duration: Duration = Field(gt=0)
    factor: float = Field(ge=1)
    reusable_factor: float = Field(ge=1)
    greatest_flow_change: Fraction = Field(gt=0)


class Limits(Model):
    """A whole limits file, in SI. Percentages are fractions."""

    standard: str
    checked_by: str = ""
    """Who compared this file with the standard's text. While empty, reports say nobody has."""
    decision_rule: Literal["simple", "guarded", "four-states"] = "simple"
    greatest_uncertainty: Fraction = Field(default=0.33, gt=0)
    """Under simple acceptance, a result passes only if its ± is within this share of the limit."""
    scope: Scope = Scope()
    sample: SampleRule
    conditions: StandardConditions
    conditioning: Conditioning
    uniformity: Uniformity
    curve: CurveRule
    hydrostatic: Hydrostatic
