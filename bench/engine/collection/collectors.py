"""Flow by weighing: valves route one specimen at a time to each scale, all scales at once."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import TypeVar

from bench.engine.actions.gauges import PATIENCE, allowed_gap, gave_up
from bench.engine.collection.conditions import Conditions, Round, Values
from bench.engine.collection.filling import Filling
from bench.engine.operator.prompts import Prompt
from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.slope import Slope
from bench.rig.tables import Collector
from bench.store.records import EventKind
from drivers.readings import InstrumentError, Reading, Status, retry

T = TypeVar("T")
Turn = Generator[None, None, T]
"""Work that yields whenever it has to wait, so that the other scales get their turn."""
Weighed = tuple[float, float, float, float | None]
"""The mass, the duration, the rate and its standard error."""

_TRIES = 4
_WORTH_TELLING = 5.0
_EVAPORATION = 0.02 / 3600
"""In kg/s. A collector that loses more than this is leaking."""
_SWITCHING = 0.25
_SCALE_GAP = 8.0
"""A slope does not mind a few missing readings, and a tare among them shows as a jump."""
_DRAIN_ABOVE, _DRAINED_BELOW, _STOP_AT = 0.4, 0.7, 0.9
"""Shares of a full collector."""


class _Spoiled(Exception):
    def __init__(self, cause: Message) -> None:
        self.cause = cause


class _Team:
    """Where a valve disturbs the pressure, the scales keep step, and move their valves together."""

    def __init__(self, round_: Round) -> None:
        self.moves: list[float] = []
        """When valves have moved."""
        self.at_work: set[str] = set()
        self.measuring: set[str] = set()
        self._habits = round_.habits
        self._ready: set[str] = set()

    @property
    def may_move(self) -> bool:
        return not (self._habits.valves_disturb and self.measuring)

    def line_up(self, scale: str) -> Turn[None]:
        self._ready.add(scale)
        while self._habits.valves_disturb and scale in self._ready:
            if self._ready >= self.at_work:
                self._ready.clear()
            yield
        self._ready.discard(scale)


def collect(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    team = _Team(round_)
    with ExitStack() as stack:
        stations = [
            stack.enter_context(closing(_Station(round_, collector, team).work(own)))
            for collector in round_.session.rig.config.collectors
            if (own := [p for p in positions if p in collector.positions])
        ]
        while stations:
            for station in list(stations):
                try:
                    if values := next(station):
                        yield values
                except StopIteration:
                    stations.remove(station)
            round_.session.sleep()


class _Station:
    def __init__(self, round_: Round, collector: Collector, team: _Team) -> None:
        self._round = round_
        self._team = team
        self._collector = collector
        self._rig = round_.session.rig
        self._now = self._rig.clock.now
        self._scale = self._rig.channels[collector.scale]
        self._last_mass = 0.0
        self._last_tries = False
        """What may be the specimen's or the bench's true behaviour is now kept, as a deviation."""

    def work(self, positions: Sequence[int]) -> Generator[Values | None, None, None]:
        self._team.at_work.add(self._scale.role)
        for position in positions:
            for attempt in range(1, _TRIES + 1):
                try:
                    yield (yield from self._collect(position, attempt))
                    break
                except _Spoiled as spoiled:
                    self._report(position, spoiled.cause, attempt)
                    yield from self._wait(5.0)
        self._team.at_work.remove(self._scale.role)

    def _report(self, position: int, cause: Message, attempt: int) -> None:
        if attempt == _TRIES:
            raise BenchError(
                Message(
                    "Position {position} could not be measured: {cause}. Check it, then resume.",
                    position=position,
                    cause=cause,
                )
            )
        message = Message(
            "Position {position} is measured again: {cause}.", position=position, cause=cause
        )
        self._rig.event(EventKind.GAP, message)

    def _collect(self, position: int, attempt: int) -> Turn[Values]:
        collector, relay = self._collector, self._collector.relay_of[position]
        self._last_tries = attempt >= _TRIES - 1
        start = yield from self._mass()
        if (
            start > _DRAIN_ABOVE * collector.full
            or start + self._last_mass > _DRAINED_BELOW * collector.full
        ):
            yield from self._drain()
        weigh = self._by_slope if collector.weighing == "slope" else self._by_ends
        yield from self._team.line_up(collector.scale)
        with self._round.watch() as conditions:
            mass, duration, rate, error = yield from weigh(position, relay, conditions)
        self._last_mass = mass
        values = conditions.values()
        per_kg = self._round.volume(1.0, values["temperature"])
        self._round.check_volume(position, mass * per_kg)
        return values | {
            "specimen": str(position),
            "flow": rate * per_kg,
            "flow_error": error and error * per_kg,
            "mass": mass,
            "volume": mass * per_kg,
            "duration": duration,
            "method": "slope" if collector.weighing == "slope" else "weighing",
            "instrument": collector.scale,
        }

    def _by_slope(self, position: int, relay: int, conditions: Conditions) -> Turn[Weighed]:
        yield from self._switch(relay, True)
        filling = Filling(self._round, self._collector, conditions, self._team.moves)
        self._team.measuring.add(self._scale.role)
        try:
            yield from self._fill(filling)
        except _Spoiled:
            yield from self._switch(relay, False)
            raise
        finally:
            self._team.measuring.remove(self._scale.role)
        good, fit = filling.finish()
        while not (self._team.may_move or self._nearly_full(fit.rate if fit else math.inf)):
            yield
        yield from self._close(relay)
        if fit:
            # First, since a surge of pressure also makes the mass jump or bend.
            self._check_pressure(conditions)
        if filling.knocked or (fit and fit.jumped and not self._is_a_slug(fit, good)):
            raise _Spoiled(Message("the scale's reading jumped"))
        if fit is None:
            raise _Spoiled(Message("its collector fills too fast"))
        if fit.bent and not self._last_tries:
            raise _Spoiled(Message("its flow changed during the collection"))
        duration = good[-1].time - good[0].time
        if fit.rate < -max(3 * fit.error, 5e-4 / duration + _EVAPORATION):
            raise _Spoiled(Message("its collector lost water"))
        rate, sampling = max(fit.rate, 0.0), self._round.sampling
        if 2 * fit.error > sampling.precision * rate > 0 and rate * duration > 1e-3:
            self._round.deviation(
                Message(
                    "The flow at position {position} did not reach the precision of {wanted:g} %.",
                    position=position,
                    wanted=sampling.precision * 100,
                )
            )
        self._round.gauges.check_range(self._scale.role, good[-1].value or 0.0)
        return rate * duration, duration, rate, fit.error

    def _check_pressure(self, conditions: Conditions) -> None:
        if not self._last_tries and (flaw := conditions.flaw()):
            raise _Spoiled(flaw)

    def _is_a_slug(self, fit: Slope, good: Sequence[Reading]) -> bool:
        """All that a blocked specimen gives may come down the gutter at once, time after time."""
        volume = fit.rate * (good[-1].time - good[0].time) / 1000
        return self._last_tries and 0 <= volume < self._round.sampling.least_volume / 4

    def _fill(self, filling: Filling) -> Turn[None]:
        """Take readings of the rising mass, until there are enough."""
        start, good = self._now(), filling.readings
        with self._scale.recording() as fresh:
            while True:
                yield
                while fresh:
                    if (reading := fresh.pop(0)).value is not None:
                        good.append(reading)
                heard = max(good[-1].time if good else 0.0, start + self._collector.delay)
                if self._now() - heard > max(allowed_gap(self._scale), _SCALE_GAP):
                    raise _Spoiled(self._no_readings())
                if not good:
                    continue
                first, last = good[max(len(good) - 12, 0)], good[-1]
                rise = (last.value or 0.0) - (first.value or 0.0)
                if self._nearly_full(rise / max(last.time - first.time, 1.0)):
                    return
                if filling.has_enough(keeps_bends=self._last_tries):
                    return

    def _nearly_full(self, rate: float) -> bool:
        """What the gutter holds, and what arrives until the valve is shut, must still fit."""
        last = self._scale.last_good
        if last is None:
            return True
        seconds = 1 + self._now() - last.time + self._round.habits.hold_up.get(self._scale.role, 0)
        return (last.value or 0.0) + rate * seconds > _STOP_AT * self._collector.full

    def _no_readings(self) -> Message:
        if self._scale.latest.status is Status.MOVING:
            return Message('its scale gives no value while filling, so it needs weighing = "ends"')
        return Message("the scale's readings had a gap")

    def _by_ends(self, position: int, relay: int, conditions: Conditions) -> Turn[Weighed]:
        round_ = self._round
        before = yield from self._mass_at_rest()
        room = (_STOP_AT * self._collector.full - before) / 2000
        seconds = round_.sampling.time_by_hand(round_.expected_flow, room)
        opening = self._now()
        yield from self._switch(relay, True)
        opened = self._now()
        yield from self._wait(min(seconds, room / round_.expected_flow))
        closing_at = yield from self._close(relay)
        duration = self._now() - opened
        # The whole collection counts, but what the valves did to the pressure is no fault of it.
        conditions.start, conditions.end = opened, closing_at
        if until := conditions.disturbed_until(self._team.moves):
            round_.habits.valves_disturb = True
            conditions.judged_from = min(until + 1, opened + duration / 4)
        # A relay may have acted on a request whose answer was lost.
        if max(opened - opening, self._now() - closing_at) > _SWITCHING:
            raise _Spoiled(Message("its valve was slow to answer"))
        yield from self._wait(self._collector.delay)
        after = yield from self._mass_at_rest()
        if after < before - 5e-4:
            raise _Spoiled(Message("its collector lost water"))
        self._check_pressure(conditions)
        round_.gauges.check_range(self._scale.role, after)
        mass = max(after - before, 0.0)
        return mass, duration, mass / duration, None

    def _close(self, relay: int) -> Turn[float]:
        """Shut the valve, having seen that it alone was open. Returns when that was asked."""
        collector = self._collector
        own = {*collector.relay_of.values(), *([collector.drain] if collector.drain else [])}
        try:
            states = retry(lambda: self._rig.call(collector.board, lambda board: board.states()))
            found = {number for number in own if states[number - 1]}
        except InstrumentError:
            found = None
        asked = self._now()
        for number in sorted({relay, *(found or ())}):
            yield from self._switch(number, False)
        if found != {relay}:
            raise _Spoiled(Message("its valves were not found as they had been set"))
        return asked

    def _drain(self) -> Turn[None]:
        collector = self._collector
        if collector.drain is None:
            message = Message(
                "{role}: empty the collector, then press Enter.", role=self._scale.label
            )
            yield from self._ask(
                Prompt(message, task="empty-collector", details={"role": collector.scale})
            )
        else:
            yield from self._switch(collector.drain, True)
            before = yield from self._mass()
            while True:
                yield from self._wait(2.0)
                after = yield from self._mass()
                if before - after < 1e-3 * collector.full:
                    break
                before = after
            yield from self._switch(collector.drain, False)
            yield from self._wait(collector.delay)
        if (yield from self._mass()) > _DRAINED_BELOW * collector.full:
            raise _Spoiled(Message("its collector does not empty"))

    def _ask(self, prompt: Prompt) -> Turn[None]:
        # A question holds up every scale, so it waits until none is filling.
        while self._rig.valves_open:
            yield
        self._round.session.ask(prompt)

    def _mass_at_rest(self) -> Turn[float]:
        """A scale calls itself stable while the last of the gutter is still dripping in."""
        mass = yield from self._mass(stable=True)
        for _look in range(30):
            yield from self._wait(3.0)
            before, mass = mass, (yield from self._mass(stable=True))
            if mass - before < 4e-5:
                break
        return mass

    def _mass(self, stable: bool = False) -> Turn[float]:
        """A reading taken from now on."""
        deadline = self._now() + PATIENCE
        with self._scale.recording() as fresh:
            while self._now() < deadline:
                yield
                latest = fresh[-1] if fresh else self._scale.latest._replace(value=None)
                if latest.value is not None and (latest.status is Status.OK or not stable):
                    return latest.value
        raise gave_up(self._scale)

    def _switch(self, relay: int, on: bool) -> Turn[None]:
        board, since = self._collector.board, self._now()
        while True:
            try:
                self._team.moves.append(self._now())
                self._rig.switch(board, relay, on)
                return
            except InstrumentError as error:
                message = Message(
                    "{role}: relay {relay} did not switch ({cause}).",
                    role=roles.role_label(board),
                    relay=relay,
                    cause=error.message,
                )
                if self._now() > since + PATIENCE:
                    raise BenchError(message) from None
                if self._now() > since + _WORTH_TELLING:
                    self._round.session.say_once(EventKind.GAP, message)
            yield

    def _wait(self, seconds: float) -> Turn[None]:
        end = self._now() + seconds
        while self._now() < end:
            yield
