"""What the rig may ask of an instrument, whatever its make.

Constructing a driver sends nothing. `read` never writes to the instrument and never raises;
every other method raises `InstrumentError` when it fails. One thread at a time uses a line.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import Field

from drivers.readings import InstrumentError, Reading
from drivers.settings import LineSettings, Settings
from drivers.text import Message
from drivers.units import Quantity

if TYPE_CHECKING:
    from drivers.line import Line


class ModbusOptions(Settings):
    """The keys of any Modbus instrument in the rig file."""

    address: int = Field(default=1, ge=1, le=255)


OptionsT = TypeVar("OptionsT", bound=Settings)


class Finding(NamedTuple):
    """Something set wrongly on an instrument, with the setting to change."""

    message: Message
    blocks_run: bool = False


class Instrument(ABC, Generic[OptionsT]):
    """A driver: its model, its factory line, its keys in the rig file and what it measures."""

    model: ClassVar[str]
    """Make and model, as a report prints them."""
    factory_line: ClassVar[LineSettings]
    options_model: ClassVar[type[Settings]]
    """The driver's own keys in the rig file. They are validated with the role's quantity
    as `context["quantity"]`."""
    quantities: ClassVar[tuple[Quantity, ...]] = ()
    """What it can measure."""
    least_interval: ClassVar[float] = 0.0
    """The instrument must not be polled more often than this, in seconds."""

    def __init__(self, line: Line, options: OptionsT, quantity: Quantity | None = None) -> None:
        self.line = line
        self.options = options
        self.quantity = quantity or next(iter(self.quantities), None)

    def identify(self) -> str:
        """The serial number or whatever else the instrument tells of itself, by reads only."""
        return ""

    def inspect(self) -> list[Finding]:
        """Look for wrong settings, by reads only."""
        return []


class Sensor(Instrument[OptionsT]):
    """An instrument that gives one value, in SI or °C."""

    def read(self) -> Reading:
        """That of `measure`. A failure becomes a reading with its status and no value."""
        try:
            return self.measure()
        except InstrumentError as error:
            return Reading(None, error.status, self.line.clock.now(), error.detail)

    @abstractmethod
    def measure(self) -> Reading:
        """Take one reading, or raise `InstrumentError`."""


class Scale(Sensor[OptionsT]):
    """Reads the indicated mass at once, stable or not."""

    @abstractmethod
    def tare(self) -> None:
        """Make the present load read zero."""


class Drive(Sensor[OptionsT]):
    """Reads the output frequency. A tripped drive reads as `Status.FAULT`, with the cause.

    Its watchdog trips whenever a program lets go of its line, which is no fault of the drive.
    It then still gives its frequency, with the trip as the reading's `detail`.
    """

    names_its_faults: ClassVar[bool] = True
    """False if it cannot tell its watchdog from other trips, and reads them all as faults."""

    @abstractmethod
    def set_frequency(self, hertz: float) -> None:
        """Set the reference. One out of range raises `ValueError`; it is never clamped."""

    def frequency_range(self) -> tuple[float, float]:
        """The least and greatest reference that the drive follows. Zero is always accepted."""
        return 0.0, math.inf

    @abstractmethod
    def start(self) -> None:
        """Run the motor, at the frequency last set."""

    @abstractmethod
    def stop(self) -> None:
        """Send the stop before anything else, then confirm it."""

    @abstractmethod
    def reset_fault(self) -> None:
        """Clear a trip, leaving the motor stopped."""

    @abstractmethod
    def watchdog(self) -> float | None:
        """Seconds of silence after which the drive stops itself; None if it never does."""


class Valves(Instrument[OptionsT]):
    """Relays, numbered from 1."""

    @property
    @abstractmethod
    def count(self) -> int:
        """How many relays the board has."""

    @abstractmethod
    def switch(self, relay: int, on: bool) -> None:
        """Turn one relay on or off."""

    @abstractmethod
    def all_off(self) -> None:
        """Turn every relay off."""

    @abstractmethod
    def states(self) -> list[bool]:
        """Whether each relay is on, as the board reports it."""
