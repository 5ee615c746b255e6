"""Flow by weighing: valves route one specimen at a time to each scale, all scales at once."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import TypeVar

from bench.engine.collection.conditions import Round, Values
from bench.engine.collection.sampling import SHORTEST_SLOPE
from bench.engine.gauges import PATIENCE, allowed_gap, gave_up
from bench.engine.prompts import Prompt
from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.signal_statistics import slope
from bench.rig.tables import Collector
from bench.store.records import EventKind
from drivers.readings import InstrumentError, Reading, Status

T = TypeVar("T")
Turn = Generator[None, None, T]
"""Work that yields whenever it has to wait, so that the other scales get their turn."""

_TRIES = 4
_FEWEST_READINGS = 8
_SWITCHING = 0.25
_DRAIN_ABOVE, _DRAINED_BELOW, _STOP_AT = 0.4, 0.7, 0.9
"""Shares of a full collector."""


class _Spoiled(Exception):
    def __init__(self, cause: Message) -> None:
        self.cause = cause


def collect(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    with ExitStack() as stack:
        stations = [
            stack.enter_context(closing(_Station(round_, collector).work(own)))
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
    def __init__(self, round_: Round, collector: Collector) -> None:
        self._round = round_
        self._collector = collector
        self._rig = round_.session.rig
        self._now = self._rig.clock.now
        self._scale = self._rig.channels[collector.scale]
        self._last_mass = 0.0
        self._last_tries = False
        """What may be the specimen's or the bench's true behaviour is now kept, as a deviation."""

    def work(self, positions: Sequence[int]) -> Generator[Values | None, None, None]:
        for position in positions:
            for attempt in range(1, _TRIES + 1):
                try:
                    yield (yield from self._collect(position, attempt))
                    break
                except _Spoiled as spoiled:
                    self._report(position, spoiled.cause, attempt)
                    yield from self._wait(5.0)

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
        with self._round.watch() as conditions:
            mass, duration, rate, error = yield from weigh(position, relay)
        if (flaw := conditions.flaw()) and not self._last_tries:
            raise _Spoiled(flaw)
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

    def _by_slope(
        self, position: int, relay: int
    ) -> Turn[tuple[float, float, float, float | None]]:
        yield from self._switch(relay, True)
        yield from self._wait(self._collector.delay)
        try:
            good = yield from self._fill()
        except _Spoiled:
            yield from self._switch(relay, False)
            raise
        yield from self._close(relay)
        if len(good) < _FEWEST_READINGS:
            raise _Spoiled(Message("its collector fills too fast"))
        fit, duration = slope(good), good[-1].time - good[0].time
        if fit.jumped:
            raise _Spoiled(Message("the scale's reading jumped"))
        if fit.bent and not self._last_tries:
            raise _Spoiled(Message("its flow changed during the collection"))
        if fit.rate * duration < -max(3 * fit.error * duration, 5e-4):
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

    def _fill(self) -> Turn[list[Reading]]:
        """Readings of the rising mass, until there are enough."""
        sampling, start = self._round.sampling, self._now()
        least_mass = sampling.least_volume * (self._round.gauges.density or 1000.0)
        good: list[Reading] = []
        next_fit = start + SHORTEST_SLOPE
        with self._scale.recording() as fresh:
            while True:
                yield
                while fresh:
                    if (reading := fresh.pop(0)).value is not None:
                        good.append(reading)
                now = self._now()
                if now - (good[-1].time if good else start) > allowed_gap(self._scale):
                    raise _Spoiled(self._no_readings())
                if not good:
                    continue
                first, last = good[0].value or 0.0, good[-1].value or 0.0
                # What arrives in the next second must still fit.
                if last + (last - first) / max(now - start, 1.0) > _STOP_AT * self._collector.full:
                    return good
                if now - start >= (sampling.collection_time or sampling.longest_collection):
                    return good
                enough = last - first >= least_mass and len(good) >= _FEWEST_READINGS
                if enough and now >= next_fit and not sampling.collection_time:
                    fit, next_fit = slope(good), now + 0.02 * (now - start)
                    if (
                        fit.jumped
                        or (fit.bent and not self._last_tries)
                        or 2 * fit.error <= sampling.precision * fit.rate
                    ):
                        return good

    def _no_readings(self) -> Message:
        if self._scale.latest.status is Status.MOVING:
            return Message('its scale gives no value while filling, so it needs weighing = "ends"')
        return Message("the scale's readings had a gap")

    def _by_ends(self, position: int, relay: int) -> Turn[tuple[float, float, float, float | None]]:
        round_ = self._round
        before = yield from self._mass(stable=True)
        room = (_STOP_AT * self._collector.full - before) / 2000
        seconds = round_.sampling.time_by_hand(round_.expected_flow, room)
        opening = self._now()
        yield from self._switch(relay, True)
        opened = self._now()
        yield from self._wait(min(seconds, room / round_.expected_flow))
        closing_at = yield from self._close(relay)
        duration = self._now() - opened
        # A relay may have acted on a request whose answer was lost.
        if max(opened - opening, self._now() - closing_at) > _SWITCHING:
            raise _Spoiled(Message("its valve was slow to answer"))
        yield from self._wait(self._collector.delay)
        after = yield from self._mass(stable=True)
        if after < before - 5e-4:
            raise _Spoiled(Message("its collector lost water"))
        round_.gauges.check_range(self._scale.role, after)
        mass = max(after - before, 0.0)
        return mass, duration, mass / duration, None

    def _close(self, relay: int) -> Turn[float]:
        """Shut the valve, having seen that it alone was open. Returns when that was asked."""
        collector = self._collector
        own = {*collector.relay_of.values(), *([collector.drain] if collector.drain else [])}
        try:
            states = self._rig.call(collector.board, lambda board: board.states())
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
        board, deadline = self._collector.board, self._now() + PATIENCE
        while True:
            try:
                self._rig.switch(board, relay, on)
                return
            except InstrumentError as error:
                message = Message(
                    "{role}: relay {relay} did not switch ({cause}).",
                    role=roles.role_label(board),
                    relay=relay,
                    cause=error.message,
                )
                if self._now() > deadline:
                    raise BenchError(message) from None
                self._round.session.say_once(EventKind.GAP, message)
            yield from self._wait(1.0)

    def _wait(self, seconds: float) -> Turn[None]:
        end = self._now() + seconds
        while self._now() < end:
            yield
