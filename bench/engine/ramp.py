"""Raises the pressure on a specimen that may burst. A burst is then a result, not a trip."""

from __future__ import annotations

from bench.engine.holding import Aim, Holder
from bench.engine.prompts import Prompt
from bench.engine.session import Session
from bench.i18n import Message
from bench.rig import roles
from bench.rig.signal_statistics import values_of
from bench.units import PRESSURE

_FIRST_PRESSURE = 10e3
_SETTLING = 10.0
_LEAST_PEAK = 8e3


class Ramp:
    """`run` can be called again after a pause: the peak and the time held are kept."""

    def __init__(
        self, session: Session, holder: Holder, rate: float, up_to: float, hold: float
    ) -> None:
        self._session = session
        self._holder = holder
        self._rate = rate
        self._goal = Aim(roles.INLET_PRESSURE, up_to)
        self._hold_left = hold
        self._peak = 0.0

    def run(self) -> float | None:
        """The pressure at which the specimen failed, or None if it held."""
        rig = self._session.rig
        rig.supervisor.burst_expected = True
        try:
            burst = self._watched() if rig.config.polled(roles.INLET_PRESSURE) else self._by_hand()
        finally:
            rig.supervisor.burst_expected = False
        if burst is None:
            self._holder.retarget(self._goal.role, self._goal.value, 0.0)
        else:
            self._holder.release(ask=True)
        return burst

    def _instruct(self) -> Prompt:
        message = Message(
            "Raise the pressure by about {rate:g} kPa/min to {target}, and keep it for "
            "{minutes:g} min. If the specimen fails, stop the pump and type the highest pressure "
            "seen; otherwise press Enter alone.",
            rate=self._rate * 60e-3,
            target=self._goal.described(),
            minutes=self._hold_left / 60,
        )
        details = {"rate": self._rate, "up_to": self._goal.value, "hold": self._hold_left}
        unit = getattr(self._session.rig.config.manual(roles.INLET_PRESSURE), "unit", "kPa")
        typed = PRESSURE.shown_in(PRESSURE.find_unit(unit) or "kPa")
        return Prompt(message, "number", typed, 0.0, optional=True, task="ramp", details=details)

    def _by_hand(self) -> float | None:
        """With no polled manometer, only the operator can see the failure."""
        session, supervisor = self._session, self._session.rig.supervisor
        calibration = session.rig.config.instruments[roles.INLET_PRESSURE].calibration
        supervisor.regulate(self._goal.role, self._goal.value)
        answer = session.ask(self._instruct()).answer
        return calibration.correct(answer, PRESSURE) if isinstance(answer, float) else None

    def _watched(self) -> float | None:
        session, rig = self._session, self._session.rig
        supervisor, goal, now = rig.supervisor, self._goal.value, rig.clock.now
        floor = 1 - rig.config.interlocks.collapse
        start = supervisor.target if supervisor.running else 0.0
        began, latest, highest = now(), 0.0, 0.0

        def failed() -> bool:
            nonlocal latest, highest
            session.raise_if_ended()
            for latest in values_of([readings.pop(0) for _ in range(len(readings))]):
                highest = max(highest, latest)
            self._peak = max(self._peak, highest)
            collapsed = highest > _LEAST_PEAK and latest < floor * highest
            # A pause or a stop also ends the pressure, and is no burst.
            return not supervisor.inhibited and (collapsed or not supervisor.running)

        with rig.channels[roles.INLET_PRESSURE].recording() as readings:
            session.activity = Message(
                "Raising the pressure to {target}", target=self._goal.described()
            )
            if not rig.pump:
                supervisor.regulate(self._goal.role, goal)
                said_so = session.ask(self._instruct(), until=failed).answer is not None
                return self._peak if failed() or said_so else None
            supervisor.regulate(self._goal.role, min(max(start, _FIRST_PRESSURE), goal))
            arrives = began + max(goal - supervisor.target, 0.0) / self._rate
            while self._hold_left > 0 or now() < arrives + _SETTLING:
                held = supervisor.held_time
                session.sleep()
                if failed():
                    return self._peak
                if now() > arrives + rig.config.control.settling_limit and not supervisor.holding:
                    raise self._holder.unreachable(self._goal, goal, latest)
                if supervisor.target == goal:
                    self._hold_left -= supervisor.held_time - held
                supervisor.move_target(goal - self._rate * max(arrives - now(), 0.0))
        return None
