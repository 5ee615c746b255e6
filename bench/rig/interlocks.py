"""The conditions that stop the pump. They hold in every protocol and in manual control."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from bench.i18n import Message
from bench.rig import roles
from bench.rig.channel import Channel
from bench.rig.config import RigConfig
from bench.rig.regulator import RESPONSE_SHARE
from bench.rig.tables import ControlSettings, InterlockSettings
from bench.units import PRESSURE
from drivers.readings import Reading, Status

_NOT_A_NUMBER = (Status.INVALID, Status.LOOP_BROKEN, Status.UNDERLOAD, Status.FAULT)
_LEAST_PRESSURE_TO_COLLAPSE = 8e3
_THERMOMETER_SILENCE = 300.0


@dataclass(frozen=True)
class Trip:
    key: str
    message: Message
    """Why, and what to do."""


class Limits:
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
        if channel.quantity == PRESSURE:
            return self._overpressure(channel, value)
        if channel.role == roles.WATER_TEMPERATURE and value > self._settings.greatest_temperature:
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


class Watch:
    """Checks how the readings behave over time, from a start of the pump to its stop."""

    def __init__(
        self,
        settings: InterlockSettings,
        control: ControlSettings,
        channels: Mapping[str, Channel],
        now: float,
    ) -> None:
        self._settings = settings
        self._priming = min(control.priming_frequency, control.greatest_frequency)
        self._channels = {role: c for role, c in channels.items() if not c.config.manual}
        self._started = now
        self._responding_at = now
        self._freezes = {role: _Freeze() for role in (roles.INLET_PRESSURE, roles.FLOW_ROLE)}
        self.pumping = False
        """The pressure is this start's own, and not what an earlier one left dying away."""
        self._pumping_by = now + 10 * control.response_time
        self._trough = math.inf
        self._peak = 0.0
        self._peak_frequency = 0.0
        self._held_frequency: float | None = None

    def retarget(self) -> None:
        self._held_frequency = None

    def check(
        self, now: float, role: str | None, target: float, holding: bool, commanded: float | None
    ) -> Trip | None:
        """`role` and `target` are what is being regulated, and `holding` that it is there."""
        guarded = [c for c in self._channels.values() if c.in_control]
        for channel in guarded:
            if trip := self._lost(channel, now, self._settings.silence):
                return trip
        thermometer = self._channels.get(roles.WATER_TEMPERATURE)
        if thermometer and (trip := self._silent(thermometer, now, _THERMOMETER_SILENCE)):
            return trip
        pump = self._channels.get(roles.PUMP)
        frequency = pump.last_good.value if pump and pump.last_good else None
        for channel in guarded:
            freeze = self._freezes.get(channel.role)
            if freeze and freeze.frozen(channel, frequency, holding):
                message = Message(
                    "{role} is frozen: its reading no longer changes. Check the sensor and its "
                    "cable.",
                    role=channel.label,
                )
                return Trip("sensor-frozen", message)
        self._notice_pumping(now)
        return (
            self._collapsed(role, target, commanded)
            or self._leaking(role, holding, frequency)
            or self._dry(now, role, target, commanded, frequency)
        )

    def _notice_pumping(self, now: float) -> None:
        if not self.pumping:
            self.pumping = now > self._pumping_by
            if (pressure := self._value(roles.INLET_PRESSURE)) is not None:
                self._trough = min(self._trough, pressure)
                self.pumping |= pressure > 1.05 * self._trough + 2e3

    def _value(self, role: str | None) -> float | None:
        return self._channels[role].latest.value if role in self._channels else None

    def _lost(self, channel: Channel, now: float, patience: float) -> Trip | None:
        if channel.latest.status in _NOT_A_NUMBER and channel.failures >= 2:
            message = Message(
                "{role} gives no number ({cause}). Check the sensor and its cable.",
                role=channel.label,
                cause=channel.latest.status.meaning,
            )
            return Trip("sensor-invalid", message)
        return self._silent(channel, now, patience)

    def _silent(self, channel: Channel, now: float, patience: float) -> Trip | None:
        heard = max(channel.last_good.time if channel.last_good else 0.0, self._started)
        if now - heard <= patience:
            return None
        message = Message(
            "{role} gave no reading for {seconds:.0f} s ({cause}). Check its cable and its power.",
            role=channel.label,
            seconds=patience,
            cause=(channel.latest.status if channel.failures else Status.STALE).meaning,
        )
        return Trip("silent", message)

    def _collapsed(self, role: str | None, target: float, commanded: float | None) -> Trip | None:
        pressure = self._value(roles.INLET_PRESSURE)
        if pressure is None or not self.pumping:
            return None
        if pressure >= self._peak:
            self._peak, self._peak_frequency = pressure, commanded or 0.0
        if role == roles.INLET_PRESSURE:
            self._peak = min(self._peak, target)
        elif commanded is None:
            self._peak = self._peak if self._held_frequency is not None else pressure
        elif commanded < self._peak_frequency:
            # A pump that was slowed on purpose owes less pressure.
            self._peak *= (commanded / self._peak_frequency) ** 2
            self._peak_frequency = commanded
        floor = (1 - self._settings.collapse) * self._peak
        if self._peak < _LEAST_PRESSURE_TO_COLLAPSE or pressure >= floor:
            return None
        message = Message(
            "The pressure collapsed from {peak:.0f} to {value:.0f} kPa. Look for a burst, a loose "
            "fitting or an empty tank.",
            peak=self._peak / 1e3,
            value=pressure / 1e3,
        )
        return Trip("collapse", message)

    def _leaking(self, role: str | None, holding: bool, frequency: float | None) -> Trip | None:
        if self._held_frequency is None:
            if holding:
                self._held_frequency = frequency or 0.0
            return None
        ceiling = (1 + self._settings.leak) * self._held_frequency
        if role != roles.INLET_PRESSURE or frequency is None or frequency <= ceiling + 1:
            return None
        message = Message(
            "The pump had to speed up from {before:.0f} to {after:.0f} Hz to hold the pressure. "
            "Look for a leak or a blocked filter.",
            before=self._held_frequency,
            after=frequency,
        )
        return Trip("leak", message)

    def _dry(
        self,
        now: float,
        role: str | None,
        target: float,
        commanded: float | None,
        frequency: float | None,
    ) -> Trip | None:
        if role is None:
            moving = (self._value(roles.FLOW_ROLE) or 0.0) > 1e-5
            role, target = (None if moving else roles.INLET_PRESSURE), 40e3
        value = self._value(role)
        no_effect = value is not None and value < RESPONSE_SHARE * target
        not_turning = commanded is not None and commanded > 0 and frequency == 0
        if not (not_turning or (no_effect and (commanded or 0.0) >= self._priming)):
            self._responding_at = now
        if now - self._responding_at <= self._settings.dry_running:
            return None
        if not_turning:
            return Trip(
                "not-turning",
                Message("The drive does not turn the motor. Check its enable input and its mode."),
            )
        message = Message(
            "The pump ran for {seconds:.0f} s with no effect. Check the tank, the priming, the "
            "valves and the sensor's tap.",
            seconds=self._settings.dry_running,
        )
        return Trip("dry-running", message)


class _Freeze:
    """Tells a frozen sensor from a coarse one that rightly repeats itself."""

    _LIVELY = 0.5
    _REPEATS = 40

    def __init__(self) -> None:
        self._seen: Reading | None = None
        self._repeats = 0
        self._liveliness = 0.0
        """The share of readings that differed from the one before, at a steady set-point."""
        self._frequency: float | None = None

    def frozen(self, channel: Channel, frequency: float | None, holding: bool) -> bool:
        reading = channel.last_good
        if reading is None or reading is self._seen:
            return False
        repeated = self._seen is not None and reading.value == self._seen.value
        self._seen = reading
        if not repeated:
            if holding:
                self._liveliness = (self._liveliness * 0.98 + 0.02) * 0.98**self._repeats
            self._repeats, self._frequency = 0, frequency
            return False
        self._repeats += 1
        if self._liveliness > self._LIVELY and self._repeats >= self._REPEATS:
            return True
        # A reading near zero is left to the dry-running check: the pipes may still be filling.
        floor = 3e3 if channel.quantity == PRESSURE else 1e-6
        if frequency is None or self._frequency is None or (reading.value or 0.0) < floor:
            return False
        start = max(self._frequency, 10.0)
        moved = abs(max(frequency, 10.0) - start) > max(3.0, 0.1 * start)
        return moved and self._repeats >= 8
