"""The parameters of a collection, and which way a rig will make it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import Annotated, Any

from pydantic import Field

from bench.analysis.limits import Limits
from bench.i18n import N_
from bench.models import Model
from bench.rig import roles
from bench.rig.config import RigConfig
from bench.units import FLOW, VOLUME, Fraction, Minutes, Volume

USUAL_FLOW = FLOW.to_si(4)
"""Of a dripper whose flow is not declared, in m³/s."""
SHORTEST_SLOPE = 10.0
REACTION_ERROR = 0.2
"""Standard uncertainty, in seconds, of an interval that a person starts and ends."""
_TIMED_BY_HAND = 180.0
"""Long enough that a person's reaction time is about 0.2 % of it."""
_BUCKET = VOLUME.to_si(4, "L")
CUP_SHARE = 0.7


class Sampling(Model):
    """A protocol's parameters extend this to collect flows."""

    specimens: int = Field(
        default=25,
        ge=1,
        le=1000,
        title=N_("Specimens"),
        description=N_("How many are mounted, from position 1 on."),
    )
    repetitions: int = Field(
        default=1,
        ge=1,
        le=100,
        title=N_("Repetitions"),
        description=N_("Collections of each specimen."),
    )
    least_volume: Volume = Field(
        default=VOLUME.to_si(50),
        gt=0,
        title=N_("Least volume"),
        description=N_("A collection goes on until it has this volume."),
    )
    precision: Fraction = Field(
        default=0.002,
        gt=0,
        le=0.1,
        title=N_("Precision of the flow"),
        description=N_("A collection on a scale goes on until its flow is this sure, at 95 %."),
    )
    longest_collection: Minutes = Field(
        default=600.0,
        ge=SHORTEST_SLOPE,
        title=N_("Longest collection"),
        description=N_("Ends the collection of a blocked or very slow specimen."),
    )
    collection_time: Annotated[Minutes, Field(ge=SHORTEST_SLOPE)] | None = Field(
        default=None,
        title=N_("Fixed collection time"),
        description=N_("Leave it out to end each collection as soon as it is good enough."),
    )

    @property
    def positions(self) -> range:
        """Those of the specimens on the bench, from 1."""
        return range(1, self.specimens + 1)

    def time_to_fill(self, flow: float) -> float:
        if self.collection_time:
            return self.collection_time
        return min(max(self.least_volume / flow, SHORTEST_SLOPE), self.longest_collection)

    def time_by_hand(self, flow: float, room: float) -> float:
        """For a collection whose mass cannot be watched, into a vessel with `room` to spare."""
        if self.collection_time:
            return self.collection_time
        for_timing = min(_TIMED_BY_HAND, room / flow)
        if for_timing < SHORTEST_SLOPE:
            for_timing = min(30.0, _BUCKET / flow)
        return min(max(1.2 * self.time_to_fill(flow), for_timing), self.longest_collection)


def sample_of(limits: Limits, emitter: str = "") -> dict[str, Any]:
    """The defaults that a limits file gives to `Sampling`."""
    sample = limits.sample
    return {
        "specimens": (emitter == "microsprinkler" and sample.microsprinklers) or sample.specimens,
        "repetitions": sample.repetitions,
        "least_volume": sample.least_volume,
    }


class Method(Enum):
    """What a flow is collected with."""

    COLLECTORS = auto()
    CUPS = auto()
    CYLINDER = auto()
    FLOWMETER = auto()


def choose_method(rig: RigConfig, positions: Sequence[int]) -> Method | None:
    routed = {position for collector in rig.collectors for position in collector.positions}
    if routed >= set(positions):
        return Method.COLLECTORS
    if roles.SCALE in rig.instruments.keys() - {collector.scale for collector in rig.collectors}:
        return Method.CUPS
    if (manual := rig.manual(roles.FLOW_ROLE)) and manual.method == "cylinder":
        return Method.CYLINDER
    if roles.FLOW_ROLE in rig.instruments and len(positions) == 1:
        return Method.FLOWMETER
    return None


def collection_roles(rig: RigConfig, positions: Sequence[int]) -> list[str | tuple[str, ...]]:
    method = choose_method(rig, positions)
    if method is Method.COLLECTORS:
        used = [c for c in rig.collectors if set(c.positions) & set(positions)]
        return [*(c.scale for c in used), *(c.board for c in used), roles.WATER_TEMPERATURE]
    if method is Method.CUPS:
        return [roles.SCALE, roles.WATER_TEMPERATURE]
    return [roles.FLOW_ROLE] if method else [(roles.SCALE, roles.FLOW_ROLE)]


def expected_time(rig: RigConfig, sampling: Sampling, flow: float) -> float:
    """For one collection of all the specimens."""
    method = choose_method(rig, sampling.positions)
    if method is Method.COLLECTORS:
        turns = (
            len(set(c.positions) & set(sampling.positions))
            * (sampling.time_to_fill(flow) + c.delay)
            for c in rig.collectors
        )
        return max(turns) + 6
    if method is Method.CUPS:
        return (
            sampling.time_by_hand(flow, CUP_SHARE * rig.cups.volume) + 10 * sampling.specimens + 20
        )
    return sampling.specimens * (max(sampling.time_to_fill(flow), 30.0) + 5)
