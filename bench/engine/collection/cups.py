"""Flow with one scale and a cup under each specimen: all fill at once, then each is weighed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from bench.engine.collection.conditions import Round, Values
from bench.engine.collection.sampling import CUP_SHARE, REACTION_ERROR
from bench.engine.operator.prompts import Prompt
from bench.engine.operator.session import Paused
from bench.i18n import Message, number
from bench.rig import roles
from bench.store.records import EventKind
from drivers.readings import Reading, Status

_LIGHTEST_CUP = 1e-3
_SETTLED_READINGS = 3
_NOTICE = 10.0
"""The question opens before the countdown ends, so that a punctual Enter is never too early."""


def collect(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    session = round_.session
    cup = session.rig.config.cups.volume
    planned = round_.sampling.time_by_hand(round_.expected_flow, CUP_SHARE * cup)
    expected = planned * round_.expected_flow
    if expected > 0.9 * cup:
        larger = Message(
            "Expect about {volume:.1f} L from each specimen, more than a cup holds. Fetch larger "
            "vessels, then press Enter.",
            volume=expected * 1e3,
        )
        session.ask(Prompt(larger))
    empty = _Weighing(round_, positions, None).run()
    try:
        with round_.watch() as conditions:
            duration = _fill(round_, positions, planned)
    except Paused:
        spoiled = Message("The pause spoiled this collection. Empty the cups, then press Enter.")
        session.ask(Prompt(spoiled), through_pause=True)
        raise
    shared = conditions.values()
    full = _Weighing(round_, positions, empty).run()
    for position in positions:
        mass = max(full[position] - empty[position], 0.0)
        volume = round_.volume(mass, shared["temperature"])
        round_.check_volume(position, volume)
        if expected <= 0.9 * cup < 0.95 * volume:
            brimming = Message(
                "Cup {position} was full, and may have overflowed.", position=position
            )
            round_.deviation(brimming)
        yield shared | {
            "specimen": str(position),
            "flow": volume / duration,
            "gross": full[position],
            "tare": empty[position],
            "mass": mass,
            "volume": volume,
            "duration": duration,
            # All the cups share one interval, so its error does not average out over them.
            "duration_error": REACTION_ERROR,
            "method": "weighing",
            "instrument": roles.SCALE,
        }


def _fill(round_: Round, positions: Sequence[int], seconds: float) -> float:
    session = round_.session
    place = Message("Slide the cups under the specimens, and press Enter at that moment.")
    details = {"positions": list(positions)}
    start = session.ask(Prompt(place, task="place-cups", details=details)).answered_at or 0.0
    end = start + seconds
    while (left := end - session.clock.now()) > 0:
        session.activity = Message(
            "Filling the cups: {seconds} s left", seconds=math.ceil(left + _NOTICE)
        )
        session.sleep()
    remove = Message("Slide the cups away, and press Enter at that moment.")
    return (session.ask(Prompt(remove, task="remove-cups")).answered_at or 0.0) - start


class _Weighing:
    """One pass over the cups, either empty or, given their `tares`, full."""

    def __init__(
        self, round_: Round, positions: Sequence[int], tares: dict[int, float] | None
    ) -> None:
        self._round = round_
        self._session = round_.session
        self._scale = round_.session.rig.channels[roles.SCALE]
        self._positions = list(positions)
        self._tares = tares
        # Full cups lose nothing in a pause. Empty ones wait for a pump that a pause has stopped.
        self._through_pause = tares is not None
        self._zero = 0.0
        self._pan_was_cleared = True
        self._masses: dict[int, float] = {}

    def run(self) -> dict[int, float]:
        self._session.activity = (
            Message("Weighing the full cups") if self._tares else Message("Weighing the empty cups")
        )
        if not self._scale.config.manual:
            self._read_empty_pan()
        index = 0
        while index < len(self._positions):
            weighed = self._weigh(self._positions[index], may_go_back=index > 0)
            index += 1 if weighed else -1
        while (again := self._review()) is not None:
            self._weigh(again, may_go_back=False)
        return self._masses

    def _read_empty_pan(self) -> None:
        clear = Prompt(Message("Clear the scale, then press Enter."), task="clear-scale")
        self._session.ask(clear, through_pause=self._through_pause)
        waiting = Prompt(Message("Waiting for the scale to settle."), answers_itself=True)
        with self._scale.recording() as readings:
            while (zero := _settled(readings)) is None:
                self._session.ask(
                    waiting,
                    until=lambda: _settled(readings) is not None,
                    through_pause=self._through_pause,
                )
        self._zero = zero

    def _weigh(self, position: int, may_go_back: bool) -> bool:
        """False if the operator wants the cup before this one again."""
        while True:
            manual = self._scale.config.manual
            mass = (
                self._typed(position, may_go_back)
                if manual
                else self._caught(position, may_go_back)
            )
            if mass is None:
                return False
            tolerance = 2e-4 + 2 * (self._scale.config.calibration.resolution or 0.0)
            if not self._tares or mass >= self._tares[position] - tolerance:
                break
            wrong = Message(
                "Cup {position} is lighter than when empty. Is it the right cup?", position=position
            )
            self._session.rig.event(EventKind.INFO, wrong)
        self._masses[position] = mass
        self._round.gauges.check_range(roles.SCALE, mass)
        caught = Message("Cup {position}: {mass:.2f} g.", position=position, mass=mass * 1e3)
        self._session.rig.event(EventKind.INFO, caught)
        return True

    def _details(self, position: int) -> dict[str, object]:
        return {"position": position, "full": self._tares is not None}

    def _typed(self, position: int, may_go_back: bool) -> float | None:
        entry = self._scale.config
        message = (
            Message("Mass of cup {position}? Enter alone goes back one cup.", position=position)
            if may_go_back
            else Message("Mass of cup {position}?", position=position)
        )
        details = {"role": entry.role, "step": entry.calibration.resolution or 1e-5}
        prompt = Prompt(
            message,
            "number",
            entry.options.typed(entry.quantity),
            least=0.0,
            optional=may_go_back,
            task="weigh-cup",
            details=self._details(position) | details,
        )
        answer = self._session.ask(prompt, through_pause=self._through_pause).answer
        return self._round.gauges.enter(entry.role, answer) if isinstance(answer, float) else None

    def _caught(self, position: int, may_go_back: bool) -> float | None:
        caught: list[float] = []

        def cup_has_settled() -> bool:
            # A cup counts only after the pan was seen bare, so none is taken for the next.
            while not self._pan_was_cleared and readings:
                reading = readings.pop(0)
                bare = reading.value is not None and reading.value < self._zero + _LIGHTEST_CUP
                self._pan_was_cleared = bare
            mass = _settled(readings) if self._pan_was_cleared else None
            if mass is not None and mass >= self._zero + _LIGHTEST_CUP:
                caught.append(mass - self._zero)
            return bool(caught)

        prompt = Prompt(
            Message("Put cup {position} on the scale.", position=position),
            "choice",
            choices={"back": Message("Weigh the previous cup again")} if may_go_back else {},
            answers_itself=True,
            task="put-cup",
            details=self._details(position),
        )
        with self._scale.recording() as readings:
            self._session.ask(prompt, until=cup_has_settled, through_pause=self._through_pause)
        self._pan_was_cleared = False
        return caught[0] if caught else None

    def _review(self) -> int | None:
        tares = self._tares or dict.fromkeys(self._positions, 0.0)
        listed = "; ".join(
            f"{position}: {number((self._masses[position] - tares[position]) * 1e3, '.2f')}"
            for position in self._positions
        )
        prompt = Prompt(
            Message(
                "{what}, in grams: {masses}. Press Enter to accept, or type the number of a cup to "
                "weigh again.",
                what=Message("The water alone") if self._tares else Message("The empty cups"),
                masses=listed,
            ),
            "number",
            least=min(self._positions),
            greatest=max(self._positions),
            optional=True,
        )
        while True:
            answer = self._session.ask(prompt, through_pause=self._through_pause).answer
            if answer is None or answer in self._masses:
                return None if answer is None else int(answer)


def _settled(readings: Sequence[Reading]) -> float | None:
    last = readings[-_SETTLED_READINGS:]
    values = [r.value for r in last if r.status is Status.OK and r.value is not None]
    if len(values) < _SETTLED_READINGS or max(values) - min(values) > 3e-5 + 2e-4 * abs(values[0]):
        return None
    return sum(values) / len(values)
