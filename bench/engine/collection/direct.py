"""Flow with no scale: a measuring cylinder and a stopwatch, or a flowmeter on a lone specimen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from bench.engine.collection.conditions import Round, Values
from bench.engine.collection.cups import REACTION_ERROR
from bench.rig import roles

_FLOWMETER_TIME = 30.0


def by_cylinder(round_: Round, positions: Sequence[int]) -> Iterator[Values]:
    least = round_.sampling.least_volume
    for position in positions:
        with round_.watch() as conditions:
            volume, duration = round_.gauges.fill_cylinder(roles.FLOW_ROLE, position, least)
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
