"""The settings of a line, and the base of every table that a user writes."""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict, Field

from drivers.units import Duration


class Settings(BaseModel):
    """Refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class LineSettings(Settings):
    """A port and how to talk on it. Times are in seconds."""

    port: str = ""
    """A serial port, "usb://SERIAL", "tcp://HOST:PORT" or "rtu+tcp://HOST:PORT"."""
    baud: int = Field(default=9600, ge=300, le=1_000_000)
    format: str = Field(default="8N1", pattern=r"^[78][NEO][12]$")
    timeout: Duration = Field(default=0.3, gt=0, le=10)
    echo: bool = False
    silence: Duration = Field(default=0.0, ge=0, le=5)
    """Extra quiet time before each request, for devices that need it."""

    @property
    def character_time(self) -> float:
        data, parity, stop = tuple(self.format)
        return (1 + int(data) + (parity != "N") + int(stop)) / self.baud
