"""The tables of a rig file, other than its lines and instruments."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bench.analysis.water import column_pressure
from bench.i18n import _
from bench.models import FieldError, Model
from bench.units import Duration, Fraction, Frequency, Length, Mass, Pressure, Temperature, Volume

Number = Annotated[int, Field(ge=1)]


class SupplySettings(Model):
    """The [supply] table: what the pump and the tank can give. Pa, Hz and m."""

    shut_off_pressure: Annotated[Pressure, Field(gt=0)] | None = None
    """Of the pump with no flow, at `rated_frequency`."""
    rated_frequency: Frequency = Field(default=60.0, ge=10, le=120)
    static_head: Length = Field(default=0.0, ge=0, le=100)
    """Of a raised tank's water above the specimens."""

    @property
    def static_pressure(self) -> float:
        return column_pressure(self.static_head)


class InterlockSettings(Model):
    """The [interlocks] table: what stops the pump. Pa, °C and seconds."""

    greatest_pressure: Annotated[Pressure, Field(gt=0)] | None = None
    """Required before the pump may run."""
    greatest_temperature: Temperature = Field(default=45.0, gt=0, le=100)
    collapse: Fraction = Field(default=0.5, gt=0, lt=1)
    """A fall in pressure by this share is a burst."""
    leak: Fraction = Field(default=0.25, gt=0)
    """A rise in pump speed by this share, to hold one pressure, is a leak."""
    dry_running: Duration = Field(default=30.0, gt=0, le=600)
    """How long the pump may run at its priming frequency with no effect."""
    silence: Duration = Field(default=5.0, ge=1, le=30)
    """How long the drive or a controlling sensor may go without answering."""
    waive_watchdog: bool = False

    @property
    def highest_setpoint(self) -> float:
        """The margin keeps the ripple of a held pressure from tripping the interlock."""
        return 0.97 * (self.greatest_pressure or 0.0)


class ControlSettings(Model):
    """The [control] table: the pump's range in Hz, and the regulator's times in seconds."""

    least_frequency: Frequency = Field(default=3.0, ge=0)
    greatest_frequency: Frequency = Field(default=60.0, gt=0, le=120)
    priming_frequency: Frequency = Field(default=25.0, gt=0)
    """The pump goes no faster until the controlling sensor responds."""
    response_time: Annotated[Duration, Field(ge=0.5, le=60)] | None = None
    """Of the pressure after a change of speed. The loop measures it, and takes the longer."""
    settling_limit: Duration = Field(default=300.0, ge=10)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least_frequency >= min(self.priming_frequency, self.greatest_frequency):
            raise FieldError(
                "least_frequency", _("must be below priming_frequency and greatest_frequency")
            )
        return self


class Collector(Model):
    """A vessel on a scale. Each relay diverts the specimen at one position into it."""

    scale: str = "scale"
    board: str = "valves"
    positions: list[Number] = Field(min_length=1)
    relays: list[Number] | None = None
    """One for each position. By default they have the positions' numbers."""
    drain: Number | None = None
    full: Mass = Field(gt=0)
    """What the scale reads when the vessel is full."""
    delay: Duration = Field(default=3.0, ge=0)
    """From switching a valve until the water arrives steadily."""
    weighing: Literal["slope", "ends"] = "slope"
    """"ends" is for a scale that gives no value while its load changes."""

    @model_validator(mode="after")
    def _a_relay_each(self) -> Self:
        if self.relays and len(self.relays) != len(self.positions):
            raise FieldError("relays", _("give one relay for each position"))
        return self

    @property
    def relay_of(self) -> dict[int, int]:
        return dict(zip(self.positions, self.relays or self.positions, strict=True))


class CupSettings(Model):
    """The [cups] table. The volume of a cup is in m³."""

    volume: Volume = Field(default=1e-3, gt=0)


class MqttSettings(Model):
    """The [mqtt] table: where a run is published. The interval is in seconds."""

    host: str = Field(min_length=1)
    port: int | None = Field(default=None, ge=1, le=65535)
    topic: str = Field(default="irribench/bench", pattern=r"^[^#+\x00]+$", max_length=200)
    tls: bool = False
    ca_file: str = ""
    interval: Duration = Field(default=1.0, ge=0.1)
