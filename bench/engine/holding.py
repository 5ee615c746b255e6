"""Brings a pressure or a flow to its set-point, and back to it after a pause or a resumption."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass

from bench.analysis.limits import Limits
from bench.engine.gauges import Gauges
from bench.engine.prompts import Prompt
from bench.engine.session import Session
from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.signal_statistics import excursion, smoothed, values_of
from bench.store.records import EventKind
from bench.units import FLOW, PRESSURE

_WINDOW = 4.0
_FINE_SHARE = 0.1
"""Of the tolerance: how near the mean should come, for as long as `_FINE_WAIT`."""
_FINE_WAIT = 30.0
_APPROACHES = 3
_LONGEST_REDWELL = 180.0
_FLOW_BY_HAND = 0.05
"""A flow step set from the operator's readings only has to be near: the flow is measured anyway."""


@dataclass
class Aim:
    """A set-point with its history. It is part of every checkpoint."""

    role: str
    value: float
    dwell: float = 0.0
    descent_from: float | None = None
    """The top of the present descent. Specimens with hysteresis must come down from it again."""

    def described(self, value: float | None = None) -> Message:
        quantity = FLOW if self.role == roles.FLOW_ROLE else PRESSURE
        shown = quantity.from_si(self.value if value is None else value)
        return Message("{value:g} {unit}", value=float(f"{shown:.4g}"), unit=quantity.shown)


class Holder:
    def __init__(
        self, session: Session, gauges: Gauges, limits: Limits, read_flow: Callable[[], float]
    ) -> None:
        self.aim: Aim | None = None
        self._session = session
        self._gauges = gauges
        self._limits = limits
        self._read_flow = read_flow
        self._supervisor = session.rig.supervisor
        self._reached = False

    def retarget(self, role: str, value: float, dwell: float) -> None:
        old, top = self.aim, None
        if old and old.role == role == roles.INLET_PRESSURE and value <= old.value:
            top = old.descent_from or (old.value if value < old.value else None)
        self._reached = self._reached and old is not None and (old.role, old.value) == (role, value)
        self.aim = Aim(role, value, dwell, top)

    def restore(self, aim: Aim | None) -> None:
        """Take over the set-point of a step that a resumed run skips."""
        if aim != self.aim:
            self._supervisor.release()
            self.aim, self._reached = aim, False

    def keep(self) -> None:
        """During a long wait: a set-point that is lost must come back, or the run must end."""
        if not self.reach() and self.aim and not self._supervisor.holding:
            self._approach(self.aim, self.aim.value)

    def release(self, ask: bool = False) -> None:
        """`ask` has a hand-worked pump stopped even if the rig has already let go of it."""
        was_running, self.aim = self._supervisor.running or ask, None
        self._stop_pump(was_running)

    def _stop_pump(self, was_running: bool = True) -> None:
        if was_running and self._session.rig.config.manual(roles.PUMP):
            # The hours count until the pump really stops, and that fall in pressure is no burst.
            self._supervisor.burst_expected = True
            prompt = Prompt(Message("Stop the pump, then press Enter."), task="stop-pump")
            self._session.ask(prompt, through_pause=True)
        self._supervisor.release()
        self._supervisor.burst_expected = False
        self._reached = False

    def reach(self) -> bool:
        """Go to the set-point unless already there. Returns whether it had to."""
        aim = self.aim
        if aim is None or (self._reached and self._supervisor.running):
            return False
        self._reached = False
        allowed = self._limits.curve.greatest_overshoot
        for approach in range(1, _APPROACHES + 1):
            if aim.descent_from and not self._supervisor.running:
                self._approach(aim, aim.descent_from)
            overshoot = self._approach(aim, aim.value)
            if aim.role != roles.INLET_PRESSURE or overshoot <= allowed:
                break
            message = Message(
                "The pressure overshot {target} by {overshoot:.0f} kPa.",
                target=aim.described(),
                overshoot=overshoot / 1e3,
            )
            if approach == _APPROACHES:
                self._session.rig.event(EventKind.DEVIATION, message)
                break
            self._session.rig.event(EventKind.INFO, message)
            self._session.activity = Message("Starting again from zero")
            self._stop_pump()
            self._session.wait(20 * self._supervisor.control.response_time)
        self._reached = True
        return True

    def steady(self) -> None:
        """The test before every measurement."""
        aim = self.aim
        if aim is None:
            return
        if self.reach():
            self._session.wait(min(aim.dwell, _LONGEST_REDWELL))
        self._session.activity = Message("Checking that {target} is steady", target=aim.described())
        if self._session.rig.config.polled(aim.role):
            self._settle(aim, aim.value)
        elif aim.role == roles.INLET_PRESSURE:
            reading = self._gauges.recent(aim.role, 30.0)
            if abs(reading / aim.value - 1) > self._tolerance(aim):
                self._approach(aim, aim.value)

    def _tolerance(self, aim: Aim) -> float:
        by_hand = aim.role == roles.FLOW_ROLE and not self._session.rig.config.polled(aim.role)
        return _FLOW_BY_HAND if by_hand else self._limits.conditions.pressure_steadiness

    def _approach(self, aim: Aim, value: float) -> float:
        """Returns the overshoot, where a polled sensor shows it."""
        session, supervisor = self._session, self._supervisor
        session.activity = Message("Going to {target}", target=aim.described(value))
        rising = supervisor.role != aim.role or value >= supervisor.target
        from_rest = not supervisor.running
        supervisor.regulate(aim.role, value)
        session.check()
        if not session.rig.config.polled(aim.role):
            self._approach_by_readings(aim, value)
            return 0.0
        with session.rig.channels[aim.role].recording() as readings:
            if not session.rig.pump:
                self._ask_to_set(aim, value)
            self._settle(aim, value)
        seen = smoothed(values_of(readings))
        if from_rest:
            # Pressure left from before may still be dying away when the pump starts.
            seen = seen[seen.index(min(seen)) :]
        return max(seen) - value if rising else value - min(seen)

    def _ask_to_set(self, aim: Aim, value: float, why: Message | None = None) -> None:
        message = Message(
            "With the pump on, turn the valve slowly to {target}, then press Enter.",
            target=aim.described(value),
        )
        if why:
            message = Message("{first} {second}", first=why, second=message)
        details = {"role": aim.role, "target": value}
        self._supervisor.hand_on_valve = True
        try:
            self._session.ask(Prompt(message, task="set-valve", details=details))
        finally:
            self._supervisor.hand_on_valve = False

    def _settle(self, aim: Aim, value: float) -> None:
        session, channel = self._session, self._session.rig.channels[aim.role]
        tolerance, now = self._tolerance(aim), session.clock.now
        span = max(_WINDOW * self._supervisor.control.response_time, 4 * channel.measuring_interval)
        start = in_band_from = asked = now()
        with channel.recording() as readings:
            while True:
                session.sleep(0.5)
                window = [r for r in readings[-400:] if r.time >= now() - span]
                values = values_of(window)
                whole = now() - start >= span and len(values) >= max(3, 0.8 * len(window))
                if whole and self._supervisor.holding and excursion(values, value) <= tolerance:
                    near = abs(statistics.fmean(values) / value - 1) <= _FINE_SHARE * tolerance
                    if near or not session.rig.pump or now() - in_band_from > _FINE_WAIT:
                        return
                    continue
                in_band_from = now()
                if not session.rig.pump and now() - asked > 5 * span:
                    self._ask_to_set(aim, value)
                    asked = now()
                elif session.rig.pump and now() - start > self._supervisor.control.settling_limit:
                    raise self.unreachable(aim, value, values[-1] if values else 0.0)

    def _approach_by_readings(self, aim: Aim, value: float) -> None:
        session, pump = self._session, self._session.rig.pump
        control, is_flow = self._supervisor.control, aim.role == roles.FLOW_ROLE
        reading, off = 0.0, None
        if pump and pump.wanted is None:
            self._supervisor.drive_at(max(control.least_frequency, control.priming_frequency / 3))
        for _adjustment in range(25 if pump else 5):
            if pump:
                session.wait(8 * control.response_time)
            else:
                self._ask_to_set(aim, value, off)
            reading = self._read_flow() if is_flow else self._gauges.read_by_hand(aim.role)
            if abs(reading / value - 1) <= self._tolerance(aim) * (0.5 if pump else 1):
                self._supervisor.confirm_held()
                return
            if not pump:
                off = Message(
                    "{reading} is more than {allowed:g} % from {target}.",
                    reading=aim.described(reading),
                    allowed=100 * self._tolerance(aim),
                    target=aim.described(value),
                )
            if pump:
                # The step is bounded, so that a mistyped reading cannot burst anything.
                ratio = min((value / max(reading, value / 100)) ** (1.0 if is_flow else 0.49), 1.3)
                responds = reading > value / 100
                ceiling = control.greatest_frequency if responds else control.priming_frequency
                hertz = min((pump.wanted or 0.0) * ratio, ceiling, control.greatest_frequency)
                self._supervisor.drive_at(max(hertz, control.least_frequency))
        raise self.unreachable(aim, value, reading)

    def unreachable(self, aim: Aim, value: float, reading: float) -> BenchError:
        pump, control = self._session.rig.pump, self._supervisor.control
        if pump and (pump.wanted or 0.0) >= control.greatest_frequency - 0.1:
            remedy = Message("The pump is at full speed: close the bypass, or ask for less.")
        elif reading > value * 1.05:
            remedy = Message("Open the bypass, or lower the drive's least frequency.")
        else:
            remedy = Message(
                "Bleed the air from the pipes, or raise response_time under [control]."
            )
        return BenchError(
            Message(
                "The bench did not settle at {target}; the last reading was {reading}. {remedy}",
                target=aim.described(value),
                reading=aim.described(reading),
                remedy=remedy,
            )
        )
