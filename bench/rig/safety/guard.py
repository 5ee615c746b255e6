"""Limits the pump's speed to what its sensors have proved, and trips when they stop answering."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from bench.i18n import Message
from bench.rig import roles
from bench.rig.config import RigConfig
from bench.rig.control.climb import SEARCH_TIME
from bench.rig.control.noise import STUCK
from bench.rig.safety.interlocks import Trip
from bench.rig.safety.response import Response
from bench.rig.tables import ControlSettings

IN_BAND = 0.02
_HEADROOM_UNDER_FLOW = 1.5
"""A manometer that is not in control only has to keep the pressure under its limit."""
_TRUSTED_RISE = 0.1
"""Of the pressure limit. The manometer must show this before the pump may be able to pass it."""
_SLOW_BENCH = 5.0
"""Seconds of response time."""
_STILL_FOR = 15.0
_CREEP = 0.01
_DEEPENING = 0.001
_FINE_STEP = 0.0075
"""A manometer with smaller steps than this share of the target can be tested without harm."""


class Demand(NamedTuple):
    """What the pump is being asked for."""

    role: str | None
    target: float
    holding: bool
    frequency: float | None
    """None for a pump worked by hand."""
    response_time: float | None
    """None until the loop is tuned."""
    hand_on_valve: bool
    sealed: bool
    """The specimen may have no outlet, and then a slower pump does not lower the pressure."""


class _Doubt(NamedTuple):
    since: float
    speed: float
    aim: float
    frozen: bool
    alive_below: float = -math.inf
    """A long mean that falls to this ends the doubt, though it proves no speed."""


def harmless_speed(config: RigConfig) -> float:
    """By the affinity law, the speed at which the pump can just reach the pressure limit."""
    supply, limit = config.supply, config.interlocks.greatest_pressure
    if not (supply.shut_off_pressure and limit):
        return math.inf
    room = max(limit - supply.static_pressure, 0.0)
    return supply.rated_frequency * math.sqrt(room / supply.shut_off_pressure)


class Guard:
    """One lasts from a start of a driven pump to its stop."""

    def __init__(
        self,
        config: RigConfig,
        control: ControlSettings,
        responses: Mapping[str, Response],
        now: float,
    ) -> None:
        self._patience = config.interlocks.dry_running
        self._limit = config.interlocks.greatest_pressure or math.inf
        self._harmless = harmless_speed(config)
        self._control = control
        self._responses = responses
        self._manometer = responses.get(roles.INLET_PRESSURE)
        self._trusted = False
        self.start(now)
        self._doubt: _Doubt | None = None
        self._sure_speed: float | None = None
        """One at which the sensor was alive, and showed the set-point."""

    def start(self, now: float) -> None:
        self._started = now
        self._answered_at = dict.fromkeys(self._responses, now)

    @property
    def cap(self) -> float:
        """The line of defence that needs no sensor."""
        if self._manometer and self._manometer.rise >= _TRUSTED_RISE * self._limit:
            self._trusted = True
        return math.inf if self._trusted or not self._manometer else self._harmless

    def ceiling(self, role: str) -> float:
        return min(self.cap, *(self._ceiling_by(sensor, role) for sensor in self._judges(role)))

    def _judges(self, role: str) -> list[str]:
        return [each for each in self._responses if each in (role, roles.INLET_PRESSURE)]

    def _ceiling_by(self, sensor: str, role: str) -> float:
        response = self._responses[sensor]
        if sensor != roles.INLET_PRESSURE:
            return response.ceiling()
        if sensor == role:
            return response.ceiling(limit=self._limit)
        return response.ceiling(_HEADROOM_UNDER_FLOW, self._limit)

    def aim(self, target: float, now: float) -> float:
        """While a sensor that is in doubt is being tested, ever further below the target."""
        doubt = self._doubt
        return doubt.aim - _DEEPENING * target * (now - doubt.since) if doubt else target

    def doubted_for(self, now: float) -> float:
        return now - self._doubt.since if self._doubt else 0.0

    def retarget(self) -> None:
        self._doubt = self._sure_speed = None

    def settled_at(self, role: str, speed: float) -> None:
        self._sure_speed = speed
        # What was proved at a higher set-point is no licence at this one.
        self._responses[role].proved = min(self._responses[role].proved, speed)

    def verify(self, role: str, now: float, speed: float, response_time: float) -> None:
        """Test the sensor if the speed has crept by enough to matter to a measurement."""
        response, sure = self._responses[role], self._sure_speed
        seen = max(response.rose_at, response.fell_at) > now - _STILL_FOR
        if sure and abs(speed / sure - 1) > _CREEP and not (seen or self._doubt):
            # Ripple hides a small fall from the level, but not from a long mean.
            mean, fall = response.long_mean()
            aim = max(response.dipped(response_time), mean - fall * (2 + response_time / 4))
            self._doubt = _Doubt(now, speed, aim, False, mean - fall)

    @property
    def in_doubt(self) -> bool:
        return self._doubt is not None

    def check(self, now: float, demand: Demand, speed: float) -> Trip | None:
        role, commanded = demand.role or "", demand.frequency or 0.0
        if role not in self._responses:
            return self._check_open_loop(now, commanded)
        self._test_in_band(now, demand, self._responses[role], speed)
        if self.doubted_for(now) > self._patience + (demand.response_time or 0.0) / 2:
            return self._no_answer(role, demand)
        for sensor in self._judges(role):
            if not self._overdue(sensor, now, demand, speed):
                self._answered_at[sensor] = now
            elif now - self._answered_at[sensor] > self._patience:
                return self._no_answer(sensor, demand)
        return None

    def _check_open_loop(self, now: float, commanded: float) -> Trip | None:
        primed = commanded >= min(self._control.priming_frequency, self.cap)
        if not primed or any(response.pumping for response in self._responses.values()):
            self._answered_at = dict.fromkeys(self._responses, now)
        waited = now - min(self._answered_at.values(), default=now)
        return self._dry(commanded) if waited > self._patience else None

    def _overdue(self, sensor: str, now: float, demand: Demand, speed: float) -> bool:
        """The pump has done something that this sensor should have shown."""
        response, control, since = self._responses[sensor], self._control, self._answered_at[sensor]
        commanded, role = demand.frequency or 0.0, demand.role or ""
        pinned = commanded >= min(self._ceiling_by(sensor, role), self.cap) - 0.1
        if response.rose_at > since:
            return False
        if not response.pumping:
            # Pressure that is dying away behind a check valve hides the pump's own.
            searching = now - max(self._started, response.fell_at) < SEARCH_TIME
            return response.fell_at <= since and (pinned or not searching)
        due = response.change_due(speed)
        may_be_slow = demand.response_time is None or demand.response_time > _SLOW_BENCH
        if role == roles.FLOW_ROLE and may_be_slow and speed <= response.proved:
            # It was driven hard and then eased off, so its last change belongs to no one speed.
            due = 0.0
        if sensor != role:
            return pinned or (abs(due) > 3 and response.fell_at <= since)
        off = response.signal.mean(IN_BAND * demand.target) / demand.target - 1
        overdue = abs(due) > 1.5 and response.could_show(demand.target)
        if off < -IN_BAND:
            return pinned or overdue or commanded >= control.greatest_frequency - 0.1
        if off > IN_BAND and response.fell_at <= since and not demand.sealed:
            return overdue or commanded <= control.least_frequency + 0.1
        return pinned

    def _test_in_band(self, now: float, demand: Demand, response: Response, speed: float) -> None:
        """A dead reading at the set-point looks perfect. Only slowing the pump can tell."""
        signal, doubt, target = response.signal, self._doubt, demand.target
        if doubt:
            if not signal.repeats if doubt.frozen else response.fell_at > doubt.since:
                response.proved, self._doubt = max(response.proved, doubt.speed), None
                self._sure_speed = doubt.speed or self._sure_speed
            elif response.long_mean()[0] < doubt.alive_below:
                self._doubt, self._sure_speed = None, doubt.speed
        elif demand.response_time is None or demand.sealed or response.could_show(target):
            return
        elif demand.role == roles.INLET_PRESSURE and response.has_drifted(speed, target):
            self._doubt = _Doubt(now, speed, response.dipped(demand.response_time), False)
        elif signal.repeats * signal.interval > _STILL_FOR and signal.step <= _FINE_STEP * target:
            self._doubt = _Doubt(now, 0.0, signal.level - 2 * signal.step, True)

    def _no_answer(self, sensor: str, demand: Demand) -> Trip:
        response, control = self._responses[sensor], self._control
        signal, commanded, label = (
            response.signal,
            demand.frequency or 0.0,
            roles.role_label(sensor),
        )
        in_control = sensor == demand.role
        if (
            signal.repeats >= STUCK
            and (signal.was_lively or response.pumping)
            and not (
                commanded >= control.greatest_frequency - 0.1 and response.change_due(commanded) < 3
            )
        ):
            return frozen(sensor)
        if in_control and signal.level > (1 + IN_BAND) * demand.target:
            message = Message(
                "{role} stays above the set-point, although the pump has slowed to {hertz:.0f} Hz. "
                "Check that the sensor's cock is open. If a raised tank or a closed bypass holds "
                "it up, open the bypass or, for a flow, throttle the outlet. Or lower "
                "least_frequency under [control], and the drive's own.",
                role=label,
                hertz=commanded,
            )
            return Trip("unreachable", message)
        if response.pumping:
            return self._stopped_rising(label, response, commanded)
        if any(other.is_beyond_doubt for other in self._responses.values()):
            message = Message(
                "{role} shows nothing, although the pump is working. Open the sensor's cock and "
                "the valves on its line. If the pressure is too low for the manometer to show, "
                "throttle the outlet.",
                role=label,
            )
            return Trip("dry-running", message)
        return self._dry(commanded)

    def _stopped_rising(self, label: Message, response: Response, commanded: float) -> Trip:
        if (
            commanded >= self._control.greatest_frequency - 0.1
            and response.change_due(commanded) < 5
        ):
            return Trip("unreachable", FULL_SPEED)
        if commanded >= self.cap - 0.1:
            return self._dry(commanded)
        message = Message(
            "{role} has stopped following the pump, which is at {hertz:.0f} Hz. Check the "
            "sensor's cock and the tank, and look for a leak. If the bench takes over "
            "{seconds:.0f} s to answer, raise dry_running under [interlocks].",
            role=label,
            hertz=commanded,
            seconds=self._patience,
        )
        return Trip("dry-running", message)

    def _dry(self, commanded: float) -> Trip:
        if commanded >= self.cap - 0.1:
            remedy = Message(
                "By shut_off_pressure under [supply], a faster pump could pass greatest_pressure, "
                "so the manometer must first show a tenth of that limit."
            )
        else:
            remedy = Message(
                "If a check valve or a lift holds the water back at this speed, raise "
                "priming_frequency under [control]."
            )
        message = Message(
            "The pump ran at up to {hertz:.0f} Hz with no effect. Check the tank, the priming, the "
            "valves and the manometer's cock. {remedy}",
            hertz=commanded,
            remedy=remedy,
        )
        return Trip("dry-running", message)


FULL_SPEED = Message("The pump is at full speed: close the bypass, or ask for less.")


def frozen(role: str) -> Trip:
    message = Message(
        "{role} is frozen: its reading no longer changes. Check the sensor and its cable.",
        role=roles.role_label(role),
    )
    return Trip("sensor-frozen", message)
