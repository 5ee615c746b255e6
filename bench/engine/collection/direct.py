"""Flow with no scale: a measuring cylinder and a stopwatch, or a flowmeter on a lone specimen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from bench.engine.collection.conditions import Round, Values
from bench.engine.collection.cups import REACTION_ERROR
from bench.engine.prompts import Prompt
from bench.engine.session import Paused
from bench.i18n import Message
from bench.rig import roles
from bench.rig.config import InstrumentConfig
from bench.units import DURATION, VOLUME

_FLOWMETER_TIME = 30.0


def by_cylinder(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    session, gauges = round_.session, round_.gauges
    entry, pauses = session.rig.config.instruments[roles.FLOW_ROLE], session.pauses
    stopwatch = Prompt(
        Message("Time on the stopwatch?"), "number", DURATION, 1.0, task="read-stopwatch"
    )
    for position in positions:
        # A pause at the stopwatch spares that collection, but the pump is off for the next.
        if session.pauses != pauses:
            raise Paused
        gauges.temperature()
        with round_.watch() as conditions:
            shown = session.ask_number(
                _volume_request(entry, position, round_.sampling.least_volume)
            )
        duration = session.ask_number(stopwatch, through_pause=True)
        volume = max(entry.calibration.correct(shown, VOLUME), 0.0) if shown else 0.0
        gauges.check_range(entry.role, volume)
        gauges.enter(entry.role, volume / duration, corrected=True)
        round_.check_volume(position, volume)
        yield conditions.values() | {
            "specimen": str(position),
            "flow": volume / duration,
            "flow_error": volume / duration * REACTION_ERROR / duration,
            "volume": volume,
            "duration": duration,
            "method": "volume",
            "instrument": roles.FLOW_ROLE,
        }


def _volume_request(cylinder: InstrumentConfig, position: int, least: float) -> Prompt:
    return Prompt(
        Message(
            "Position {position}: time at least {volume:.0f} mL into the cylinder. Volume?",
            position=position,
            volume=VOLUME.from_si(least),
        ),
        "number",
        cylinder.options.typed(cylinder.quantity),
        least=0.0,
        task="fill-cylinder",
        details={"role": cylinder.role, "position": position, "volume": least * 1.05},
    )


def by_flowmeter(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    [position] = positions
    seconds = round_.sampling.collection_time or _FLOWMETER_TIME
    with round_.watch() as conditions:
        flow = round_.gauges.measure([roles.FLOW_ROLE], seconds, readings=1)[roles.FLOW_ROLE]
    yield conditions.values() | {
        "specimen": str(position),
        "flow": flow.mean,
        "flow_error": flow.error,
        "method": "flowmeter",
        "instrument": roles.FLOW_ROLE,
    }
