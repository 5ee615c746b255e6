"""The trips that show only over time. One `Watch` lasts from a start of the pump to its stop."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from bench.i18n import Message
from bench.rig import roles
from bench.rig.channel import Channel
from bench.rig.interlocks import Trip
from bench.rig.response import Response
from bench.rig.tables import ControlSettings, InterlockSettings
from drivers.readings import Reading, Status

_NOT_A_NUMBER = (Status.INVALID, Status.LOOP_BROKEN, Status.UNDERLOAD, Status.FAULT)
_LEAST_RISES = {roles.INLET_PRESSURE: 600.0, roles.FLOW_ROLE: 3e-7}
_LEAST_PRESSURE_TO_COLLAPSE = 8e3
_THERMOMETER_SILENCE = 300.0
_STEADY_SPEED, _STEADY_FOR = 0.02, 10.0


class Demand(NamedTuple):
    """What the pump is being asked for."""

    role: str | None
    target: float
    holding: bool
    frequency: float | None
    """None for a pump worked by hand."""
    hand_on_valve: bool


class Watch:
    def __init__(
        self,
        settings: InterlockSettings,
        control: ControlSettings,
        channels: Mapping[str, Channel],
        now: float,
    ) -> None:
        self._settings = settings
        self._control = control
        self._channels = {role: c for role, c in channels.items() if not c.config.manual}
        self._started = now
        self._responding_at = now
        by_hand = roles.PUMP not in self._channels
        self.responses = {
            role: Response(control, rise, by_hand) for role, rise in _LEAST_RISES.items()
        }
        self._freezes = {role: _Freeze() for role in _LEAST_RISES}
        self._peak = 0.0
        self._peak_frequency = 0.0
        self._steady: tuple[float, float] | None = None
        self._held_frequency: float | None = None

    def retarget(self) -> None:
        self._steady = self._held_frequency = None

    def value(self, role: str) -> float | None:
        if role not in self._channels:
            return None
        return 0.0 if self._still_filling(role) else self._channels[role].latest.value

    def _still_filling(self, role: str) -> bool:
        """A flowmeter reports an empty pipe as a fault, until the pump has filled it."""
        faulty = role == roles.FLOW_ROLE and self._channels[role].latest.status is Status.FAULT
        return faulty and not self.responses[role].pumping

    def check(self, now: float, demand: Demand) -> Trip | None:
        pump = self._channels.get(roles.PUMP)
        actual = pump.last_good.value if pump and pump.last_good else None
        for role, response in self.responses.items():
            if (value := self.value(role)) is not None:
                target = demand.target if role == demand.role else None
                response.observe(value, min(actual or 0.0, demand.frequency or 0.0), target, now)
        return (
            self._unguarded(now, demand)
            or self._collapsed(demand)
            or self._leaking(now, demand, actual)
            or self._dry(now, demand, actual)
        )

    def _unguarded(self, now: float, demand: Demand) -> Trip | None:
        for role, channel in self._channels.items():
            if role == roles.WATER_TEMPERATURE:
                trip = self._silent(channel, now, _THERMOMETER_SILENCE)
            elif not channel.in_control or self._still_filling(role):
                continue
            elif channel.latest.status in _NOT_A_NUMBER and channel.failures >= 2:
                message = Message(
                    "{role} gives no number ({cause}). Check the sensor and its cable.",
                    role=channel.label,
                    cause=channel.latest.status.meaning,
                )
                trip = Trip("sensor-invalid", message)
            elif role in self._freezes and self._freezes[role].went_dead(channel, demand.holding):
                trip = _frozen(channel)
            else:
                trip = self._silent(channel, now, self._settings.silence)
            if trip:
                return trip
        return None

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

    def _collapsed(self, demand: Demand) -> Trip | None:
        pressure, commanded = self.value(roles.INLET_PRESSURE), demand.frequency
        if pressure is None or not self.responses[roles.INLET_PRESSURE].pumping:
            return None
        if pressure >= self._peak or demand.hand_on_valve:
            self._peak, self._peak_frequency = pressure, commanded or 0.0
        if demand.role == roles.INLET_PRESSURE:
            self._peak = min(self._peak, demand.target)
        elif commanded is not None and commanded < self._peak_frequency:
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

    def _leaking(self, now: float, demand: Demand, actual: float | None) -> Trip | None:
        if demand.role != roles.INLET_PRESSURE or not actual:
            return None
        if self._held_frequency is None:
            self._find_held_frequency(now, demand, actual)
            return None
        if actual <= (1 + self._settings.leak) * self._held_frequency + 1:
            return None
        message = Message(
            "The pump had to speed up from {before:.0f} to {after:.0f} Hz to hold the pressure. "
            "Look for a leak or a blocked filter.",
            before=self._held_frequency,
            after=actual,
        )
        return Trip("leak", message)

    def _find_held_frequency(self, now: float, demand: Demand, actual: float) -> None:
        """The speed that the set-point takes is known once pressure and speed are both steady."""
        pressure = self.value(roles.INLET_PRESSURE) or 0.0
        at_target = demand.holding and abs(pressure / demand.target - 1) <= 0.03
        if not at_target or actual < self._control.least_frequency + 1:
            self._steady = None
        elif self._steady is None or abs(actual / self._steady[0] - 1) > _STEADY_SPEED:
            self._steady = actual, now
        elif now - self._steady[1] >= _STEADY_FOR * self._control.response_time:
            self._held_frequency = actual

    def _dry(self, now: float, demand: Demand, actual: float | None) -> Trip | None:
        commanded, role = demand.frequency or 0.0, demand.role or ""
        if role in self._channels:
            # Pressure that is dying away behind a check valve hides the pump's own.
            response = self.responses[role]
            hidden = demand.holding or response.falling
            no_effect = commanded >= response.ceiling - 0.1 and not hidden
        else:
            polled = [r for name, r in self.responses.items() if name in self._channels]
            primed = commanded >= self._control.priming_frequency
            no_effect = primed and bool(polled) and not any(r.pumping for r in polled)
        not_turning = commanded > 0 and actual == 0
        if not (no_effect or not_turning):
            self._responding_at = now
        if now - self._responding_at <= self._settings.dry_running:
            return None
        if not_turning:
            idle = Message(
                "The drive does not turn the motor. Check its enable input and its mode."
            )
            return Trip("not-turning", idle)
        if role in self._channels and self.responses[role].pumping and self._freezes[role].stuck:
            return _frozen(self._channels[role])
        message = Message(
            "The pump ran for {seconds:.0f} s with no effect. Check the tank, the priming, the "
            "valves and the sensor's tap.",
            seconds=self._settings.dry_running,
        )
        return Trip("dry-running", message)


def _frozen(channel: Channel) -> Trip:
    message = Message(
        "{role} is frozen: its reading no longer changes. Check the sensor and its cable.",
        role=channel.label,
    )
    return Trip("sensor-frozen", message)


class _Freeze:
    """Tells a frozen sensor from a coarse one that rightly repeats itself."""

    _LIVELY = 0.5
    _REPEATS = 40

    def __init__(self) -> None:
        self._seen: Reading | None = None
        self._repeats = 0
        self._liveliness = 0.0
        """The share of readings that differed from the one before, at a steady set-point."""

    @property
    def stuck(self) -> bool:
        return self._repeats >= self._REPEATS

    def went_dead(self, channel: Channel, holding: bool) -> bool:
        reading = channel.last_good
        if reading is None or reading is self._seen:
            return False
        if self._seen is not None and reading.value == self._seen.value:
            self._repeats += 1
        else:
            if holding:
                self._liveliness = (self._liveliness * 0.98 + 0.02) * 0.98**self._repeats
            self._repeats = 0
        self._seen = reading
        return self.stuck and self._liveliness > self._LIVELY
