"""The pressure and the temperature during one collection, and how they met the test conditions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from bench.analysis.limits import Limits
from bench.analysis.water import volume_from_mass
from bench.engine.collection.sampling import Sampling
from bench.engine.gauges import Gauges, has_gap
from bench.engine.session import Session
from bench.i18n import Message
from bench.rig import roles
from bench.rig.signal_statistics import average, excursion, values_of
from bench.store.records import EventKind
from drivers.readings import Reading

Values = dict[str, Any]


@dataclass(frozen=True)
class Round:
    """What every way of collecting works with."""

    session: Session
    gauges: Gauges
    limits: Limits
    sampling: Sampling
    set_pressure: float | None
    expected_flow: float

    @contextmanager
    def watch(self) -> Iterator[Conditions]:
        rig = self.session.rig
        polled = rig.config.polled(roles.INLET_PRESSURE)
        recording = rig.channels[roles.INLET_PRESSURE].recording() if polled else nullcontext(None)
        with recording as readings:
            conditions = Conditions(self, readings)
            yield conditions
        conditions.end = self.session.clock.now()

    def volume(self, mass: float, celsius: float) -> float:
        return volume_from_mass(mass, celsius, self.gauges.density)

    def deviation(self, message: Message) -> None:
        self.session.say_once(EventKind.DEVIATION, message)

    def check_volume(self, position: int, volume: float) -> None:
        if volume < 0.98 * self.sampling.least_volume and not self.sampling.collection_time:
            self.deviation(
                Message(
                    "Position {position} gave less than the least volume of {least:.0f} mL.",
                    position=position,
                    least=self.sampling.least_volume * 1e6,
                )
            )


class Conditions:
    def __init__(self, round_: Round, pressures: list[Reading] | None) -> None:
        self._round = round_
        self._pressures = pressures
        self._channel = round_.session.rig.channels.get(roles.INLET_PRESSURE)
        self._temperature = round_.gauges.temperature(may_ask=False)
        self._start = self.end = round_.session.clock.now()

    def flaw(self) -> Message | None:
        """What was wrong with the pressure, if anything."""
        target = self._round.set_pressure
        if self._pressures is None or self._channel is None:
            return None
        if has_gap(self._channel, self._pressures, self._start, self.end):
            return Message("the pressure readings had a gap")
        allowed = self._round.limits.conditions.pressure_steadiness
        if target and excursion(values_of(self._pressures), target) > allowed:
            return Message(
                "the pressure strayed more than {allowed:g} % from {target:g} kPa",
                allowed=allowed * 100,
                target=target / 1e3,
            )
        return None

    def values(self) -> Values:
        """The columns that describe the conditions. A flaw is recorded as a deviation."""
        if flaw := self.flaw():
            self._round.deviation(Message("During a collection, {flaw}.", flaw=flaw))
        values: Values = {"set_pressure": self._round.set_pressure}
        if self._pressures and (good := values_of(self._pressures)):
            values["pressure"], values["pressure_error"] = average(good)
        elif self._pressures is None and self._channel and self._channel.last_good:
            values["pressure"] = self._channel.last_good.value
        if "pressure" in values:
            self._round.gauges.check_range(roles.INLET_PRESSURE, values["pressure"])
        return values | {"temperature": self._temperature}
