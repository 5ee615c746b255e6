"""Flow with no scale: a measuring cylinder and a stopwatch, or a flowmeter on a lone specimen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from bench.engine.collection.conditions import Conditions, Round, Values
from bench.engine.collection.sampling import REACTION_ERROR
from bench.engine.operator.prompts import Prompt
from bench.engine.operator.session import Paused
from bench.i18n import Message
from bench.rig import roles
from bench.rig.config import InstrumentConfig
from bench.store.records import EventKind
from bench.units import DURATION, FLOW, VOLUME

_FLOWMETER_TIME = 30.0
_PRESSURE_LASTS = 300.0
"""A gauge that is read by hand is read again after this long."""


def by_cylinder(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    session, gauges = round_.session, round_.gauges
    pauses, began = session.pauses, session.clock.now()
    gauge_by_hand = session.rig.config.manual(roles.INLET_PRESSURE)
    flows: list[float] = []
    for position in positions:
        while True:
            # A pause at the stopwatch spares that collection, but the pump is off for the next.
            overdue = flows and gauge_by_hand and session.clock.now() - began > _PRESSURE_LASTS
            if session.pauses != pauses or overdue:
                raise Paused
            conditions, volume, duration = _time_into_cylinder(round_, position)
            if _is_meant(round_, position, volume / duration, flows):
                break
        flows.append(volume / duration)
        gauges.check_range(roles.FLOW_ROLE, volume)
        gauges.enter(roles.FLOW_ROLE, volume / duration, corrected=True)
        round_.check_volume(position, volume)
        yield conditions.values() | {
            "specimen": str(position),
            "flow": volume / duration,
            # Each collection is timed by itself, so this error is random, unlike the cups'.
            "flow_error": volume / duration * REACTION_ERROR / duration,
            "volume": volume,
            "duration": duration,
            "method": "volume",
            "instrument": roles.FLOW_ROLE,
        }


def _time_into_cylinder(round_: Round, position: int) -> tuple[Conditions, float, float]:
    session, entry = round_.session, round_.session.rig.config.instruments[roles.FLOW_ROLE]
    round_.gauges.temperature()
    request = _volume_request(entry, position, round_.sampling.least_volume)
    with round_.watch() as conditions:
        shown = session.ask_number(request)
    stopwatch = Prompt(
        Message("Time on the stopwatch, in seconds or as 3:05.4? Enter alone corrects the volume."),
        "number",
        DURATION,
        1.0,
        optional=True,
        task="read-stopwatch",
    )
    while not isinstance(duration := session.ask(stopwatch, through_pause=True).answer, float):
        again = Message("Position {position}: volume?", position=position)
        shown = session.ask_number(replace(request, message=again, task=""), through_pause=True)
    volume = max(entry.calibration.correct(shown, VOLUME), 0.0) if shown else 0.0
    return conditions, volume, duration


def _is_meant(round_: Round, position: int, flow: float, earlier: Sequence[float]) -> bool:
    """A slip of the keyboard usually shows as a flow unlike the others."""
    usual, allowed = (median(earlier), 1.3) if earlier else (round_.expected_flow, 2.0)
    found = Message(
        "Position {position}: {flow:.4g} L/h.", position=position, flow=FLOW.from_si(flow)
    )
    if usual / allowed <= flow <= usual * allowed:
        round_.session.rig.event(EventKind.INFO, found)
        return True
    doubt = Message(
        "{found} About {usual:.3g} L/h was expected.", found=found, usual=FLOW.from_si(usual)
    )
    choices = {"keep": Message("Keep it"), "again": Message("Type or measure it again")}
    prompt = Prompt(doubt, "choice", choices=choices)
    return round_.session.ask(prompt, through_pause=True).answer == "keep"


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
