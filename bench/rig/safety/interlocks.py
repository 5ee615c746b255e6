"""The readings that stop the pump by themselves. `watch` has the trips that take time."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bench.i18n import Message
from bench.rig import roles
from bench.rig.channel import Channel
from bench.rig.config import RigConfig
from drivers.readings import Reading, Status


@dataclass(frozen=True)
class Trip:
    """Why the pump was stopped: a key for programs, and a sentence."""

    key: str
    message: Message
    """Why, and what to do."""


class ReadingLimits:
    """Checks each reading as it arrives, so that no spike is missed."""

    def __init__(self, config: RigConfig) -> None:
        self._settings = config.interlocks
        self._full = {collector.scale: collector.full for collector in config.collectors}

    def check(self, channel: Channel, reading: Reading) -> Trip | None:
        value = math.inf if reading.status is Status.OVERLOAD else reading.value
        tripped = reading.status is Status.FAULT or (value is not None and reading.detail)
        if channel.role == roles.PUMP and tripped:
            message = Message(
                "Pump: {cause}. Find the cause in the drive's manual before going on.",
                cause=reading.detail or reading.status.meaning,
            )
            return Trip("drive-fault", message)
        if value is None:
            return None
        if channel.is_pressure:
            # A manometer below the specimens is under more pressure than they are.
            return self._overpressure(channel, max(value, value - channel.config.column))
        is_water = roles.family(channel.role) == roles.WATER_TEMPERATURE
        if is_water and value > self._settings.greatest_temperature:
            message = Message(
                "The water is hotter than the limit of {limit:.0f} °C. Let it cool, or change it.",
                limit=self._settings.greatest_temperature,
            )
            return Trip("too-hot", message)
        if value > self._full.get(channel.role, math.inf):
            message = Message(
                "{role}: the collector is full. Empty it, and check its valves and its drain.",
                role=channel.label,
            )
            return Trip("collector-full", message)
        return None

    def _overpressure(self, channel: Channel, value: float) -> Trip | None:
        limit = self._settings.greatest_pressure or math.inf
        if value == math.inf:
            message = Message(
                "{role} is above the manometer's range. Look for a closed valve or a blockage.",
                role=channel.label,
            )
        elif value > limit:
            message = Message(
                "{role} reached {value:.0f} kPa, above the limit of {limit:.0f} kPa. Look for a "
                "closed valve or a blockage.",
                role=channel.label,
                value=value / 1e3,
                limit=limit / 1e3,
            )
        else:
            return None
        return Trip("overpressure", message)
