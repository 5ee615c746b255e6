"""Collects flows in whatever way the rig allows, at the set-point in force."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from bench.analysis.limits import Limits
from bench.engine.actions.gauges import Gauges
from bench.engine.actions.holding import Aim
from bench.engine.collection import collectors, cups, direct
from bench.engine.collection.conditions import Habits, Round, Values
from bench.engine.collection.sampling import USUAL_FLOW, Method, Sampling, choose_method
from bench.engine.operator.session import Session
from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.signal_statistics import Average

_USUAL_PRESSURE = 100e3
_COLLECT = {
    Method.COLLECTORS: collectors.collect,
    Method.CUPS: cups.collect,
    Method.CYLINDER: direct.by_cylinder,
    Method.FLOWMETER: direct.by_flowmeter,
}


class Flows:
    """Turns a `Sampling` into rows, with flows in m³/s."""

    def __init__(
        self, session: Session, gauges: Gauges, limits: Limits, typical_flow: float | None
    ) -> None:
        self._session = session
        self._gauges = gauges
        self._limits = limits
        self._habits = Habits()
        self._largest = (typical_flow or USUAL_FLOW, _USUAL_PRESSURE)
        """Of a specimen, with the pressure at which it is expected or was last measured."""

    def collect(
        self, sampling: Sampling, positions: Sequence[int], aim: Aim | None
    ) -> Iterator[Values]:
        # The method rests on all the specimens, so that a repeated few are measured like the rest.
        method = choose_method(self._session.rig.config, sorted({*sampling.positions, *positions}))
        if method is None:
            raise BenchError(Message("This rig cannot measure the flow of these specimens."))
        pressure = aim.value if aim and aim.role == roles.INLET_PRESSURE else None
        # Asked for now, so that no question comes up while a valve is open.
        self._gauges.temperature()
        expected, largest = self._expected(aim), 0.0
        round_ = Round(
            self._session, self._gauges, self._limits, sampling, pressure, expected, self._habits
        )
        for values in _COLLECT[method](round_, positions):
            if pressure and values["flow"] > largest:
                largest = values["flow"]
                self._largest = (largest, pressure)
            yield values

    def catch_whole(self, aim: Aim | None) -> Average:
        """On a rig that does not meter its flow, all of it leaves at position 1."""
        [values] = self.collect(Sampling(specimens=1), [1], aim)
        return Average(values["flow"], values.get("flow_error"))

    def _expected(self, aim: Aim | None) -> float:
        flow, pressure = self._largest
        if aim is None:
            return flow
        return aim.value if aim.role == roles.FLOW_ROLE else flow * math.sqrt(aim.value / pressure)
