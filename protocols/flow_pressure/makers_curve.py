"""The maker's curve, and the measured flows against it."""

from __future__ import annotations

from dataclasses import dataclass

from bench.analysis.emitters.declared import reference_pressure
from bench.analysis.evidence import Evidence
from bench.analysis.uncertainty import (
    Estimate,
    Uncertain,
    estimate,
    value_of,
)
from bench.units import FLOW, PRESSURE
from protocols.flow_pressure.curve import CurvePoint
from protocols.flow_pressure.inputs import Options


@dataclass(frozen=True)
class MakersCurve:
    k: float
    x: float

    def __call__(self, pressure: Uncertain) -> Uncertain:
        return self.k * pressure**self.x if self.x else self.k


def makers_curve(evidence: Evidence, options: Options) -> MakersCurve | None:
    nominal = options.nominal_flow and FLOW.from_si(options.nominal_flow, "L/h")
    if options.regulated and nominal:
        return MakersCurve(nominal, 0.0)
    if options.declared_x is None:
        return None
    reference = PRESSURE.from_si(reference_pressure(options, evidence.limits))
    k = options.declared_k or (nominal and nominal / reference**options.declared_x)
    return MakersCurve(k, options.declared_x) if k else None


def deviation_from(point: CurvePoint, maker: MakersCurve | None) -> Estimate | None:
    if not (maker and point.in_range and value_of(point.pressure) > 0):
        return None
    return estimate(100 * (point.flow / maker(point.pressure) - 1))
