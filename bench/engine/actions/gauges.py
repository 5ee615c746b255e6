"""Readings for a measurement, whether the rig polls the instrument or the operator reads it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack

from bench.engine.operator.prompts import Prompt
from bench.engine.operator.session import Session
from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.channel import Channel
from bench.rig.signal_statistics import Average, average, longest_gap, values_of
from bench.store.records import EventKind
from bench.units import TEMPERATURE
from drivers.readings import Reading, Status

PATIENCE = 300.0
"""How long a run waits for an instrument that it needs but that does not control the pump."""
_TEMPERATURE_LASTS = 600.0


def gave_up(channel: Channel) -> BenchError:
    return BenchError(
        Message(
            "{role} gave no usable reading for {minutes:.0f} min ({cause}). Check it, then resume.",
            role=channel.label,
            minutes=PATIENCE / 60,
            cause=channel.latest.detail or channel.latest.status.meaning,
        )
    )


def allowed_gap(channel: Channel) -> float:
    """A line that loses one reading in ten will now and then lose several in a row."""
    leeway = 1 + 40 * min(max(channel.unreliability - 0.012, 0.0), 0.05)
    return max(2.0, 2.5 * channel.measuring_interval) * leeway


def has_gap(channel: Channel, readings: Sequence[Reading], start: float, end: float) -> bool:
    return not values_of(readings) or longest_gap(readings, start, end) > allowed_gap(channel)


class Gauges:
    """Reads any role in SI, asking the operator where there is no driver."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._rig = session.rig
        self.density: float | None = None
        """Of a liquid other than water."""

    def recent(self, role: str, age: float) -> float:
        """A value at most `age` seconds old."""
        session, channel = self._session, self._rig.channels[role]
        deadline = session.clock.now() + PATIENCE
        while True:
            reading, now = channel.last_good, session.clock.now()
            if reading and reading.value is not None and now - reading.time <= age:
                return reading.value
            if channel.config.manual:
                return self.read_by_hand(role)
            if now > deadline:
                raise gave_up(channel)
            session.sleep()

    def temperature(self, may_ask: bool = True) -> float | None:
        if roles.WATER_TEMPERATURE not in self._rig.channels:
            return None
        lasts = 90.0
        if self._rig.config.manual(roles.WATER_TEMPERATURE):
            lasts = _TEMPERATURE_LASTS if may_ask else math.inf
        celsius = self.recent(roles.WATER_TEMPERATURE, lasts)
        self.check_range(roles.WATER_TEMPERATURE, celsius)
        return celsius

    def read_by_hand(self, role: str) -> float:
        channel = self._rig.channels[role]
        options = channel.config.manual
        assert options
        celsius = self.temperature() if options.needs_temperature else None
        typed = options.typed(channel.quantity)
        least, greatest = (1.0, 99.0) if typed == TEMPERATURE else (-math.inf, math.inf)
        prompt = Prompt(
            _reading_request(options.method, channel.label),
            "number",
            typed,
            least=0.0 if options.method == "orifice" else least,
            greatest=greatest,
            task="read",
            details={
                "role": role,
                "method": options.method,
                "step": (options.method == "display" and channel.config.calibration.resolution)
                or (1e-9 if options.method == "display" else 5e-4),
                "offset": options.offset,
                "orifice": options.orifice_coefficient,
            },
        )
        number = self._session.ask_number(prompt)
        value = options.convert(
            number, celsius or 0.0, role.startswith("differential"), self.density
        )
        return self.enter(role, value)

    def enter(self, role: str, value: float, corrected: bool = False) -> float:
        """Put a value that the operator typed through the calibration and the interlocks."""
        reading = Reading(value, Status.OK, self._session.clock.now())
        entered = self._rig.channels[role].publish(reading, corrected).value
        self._session.raise_if_ended()
        assert entered is not None
        return entered

    def measure(self, wanted: Sequence[str], seconds: float, readings: int) -> dict[str, Average]:
        """Polled roles are averaged for `seconds` or more, while manual ones are read by turns."""
        session, channels = self._session, self._rig.channels
        by_hand = [role for role in wanted if channels[role].config.manual]
        deadline = session.clock.now() + PATIENCE + seconds
        while True:
            with ExitStack() as stack:
                start = session.clock.now()
                polled = {
                    role: stack.enter_context(channels[role].recording())
                    for role in wanted
                    if role not in by_hand
                }
                rounds = [[self.read_by_hand(r) for r in by_hand] for _ in range(readings)]
                slowest = max((channels[role].measuring_interval for role in polled), default=0)
                if polled:
                    session.wait(start + max(seconds, 1.5 * slowest) - session.clock.now())
                end = session.clock.now()
            lost = [
                channels[r] for r, got in polled.items() if has_gap(channels[r], got, start, end)
            ]
            if not lost:
                break
            if end > deadline:
                raise gave_up(lost[0])
            repeat = Message(
                "{role} had a gap, so the measurement is repeated.", role=lost[0].label
            )
            session.say_once(EventKind.GAP, repeat)
        means = {role: average(values_of(got)) for role, got in polled.items()}
        means |= {role: average([r[i] for r in rounds]) for i, role in enumerate(by_hand)}
        for role, mean in means.items():
            # At rest everything reads zero, which few certificates cover.
            if self._rig.supervisor.running:
                self.check_range(role, mean.mean)
        return means

    def check_range(self, role: str, value: float) -> None:
        channel = self._rig.channels[role]
        span = channel.config.calibration.valid_range
        if span and not span[0] <= value - channel.config.column <= span[1]:
            message = Message("{role} was read outside its calibrated range.", role=channel.label)
            self._session.say_once(EventKind.WARNING, message)


def _reading_request(method: str, role: Message) -> Message:
    if method in ("mercury-u-tube", "orifice"):
        return Message("{role}: difference between the two levels?", role=role)
    if method == "piezometer":
        return Message("{role}: height of the column?", role=role)
    return Message("{role}: reading?", role=role)
