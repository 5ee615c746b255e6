"""The warnings and the method that go with a curve."""

from __future__ import annotations

import math
from itertools import pairwise

from bench.analysis.emitters import conditions
from bench.analysis.evidence import Evidence
from bench.i18n import _
from bench.units import PRESSURE
from protocols.flow_pressure.curve import Curve
from protocols.flow_pressure.inputs import Options
from protocols.flow_pressure.makers_curve import MakersCurve


def sweep_shortfalls(curve: Curve, evidence: Evidence, options: Options) -> list[str]:
    limits, targets = evidence.limits.curve, curve.targets
    slack = 1 + evidence.limits.conditions.pressure_steadiness
    top = PRESSURE.from_si((options.greatest_pressure or 0.0) * limits.top_factor)
    warnings = []
    if len(targets) < limits.least_pressures:
        warnings.append(
            _(
                "Too few pressures: {count} of the {wanted} that the limits ask for.",
                count=len(targets),
                wanted=limits.least_pressures,
            )
        )
    if top > targets[-1] * slack:
        warnings.append(
            _("The curve stops short of the {top:.4g} kPa that the limits ask for.", top=top)
        )
    if options.regulated and all(step.direction == "rising" for step in curve.steps):
        warnings.append(_("A regulated emitter should also be measured at falling pressures."))
    step = PRESSURE.from_si(limits.greatest_step)
    if any(high - low > step * slack for low, high in pairwise(targets)):
        warnings.append(_("Some steps of pressure are larger than {step:g} kPa.", step=step))
    if (
        not options.regulated
        and curve.law
        and curve.law.exponent <= limits.greatest_regulated_exponent
    ):
        warnings.append(
            _(
                "With x = {x:.2f} the emitter behaves as a regulated one, but it was not declared"
                " and tested as one.",
                x=curve.law.exponent,
            )
        )
    return [*warnings, *_range_shortfalls(curve, evidence, options)]


def _range_shortfalls(curve: Curve, evidence: Evidence, options: Options) -> list[str]:
    """A curve speaks only for the part of the working range that it covers."""
    least, greatest = options.least_pressure, options.greatest_pressure
    if options.regulated and not (least and greatest):
        return [_("The range of regulation was not declared in full.")]
    slack = 1 + evidence.limits.conditions.pressure_steadiness
    inside = [point.target for point in curve.points if point.in_range]
    # An unregulated curve is smooth, so a point beyond an end covers that end.
    reach = [PRESSURE.to_si(target) for target in (inside if options.regulated else curve.targets)]
    missed = []
    if least and min(reach, default=math.inf) > least * slack:
        missed.append(least)
    if greatest and options.regulated and max(reach, default=0.0) < greatest / slack:
        missed.append(greatest)
    shortfalls = [
        _(
            "Nothing was measured at {end:.4g} kPa, an end of the working range.",
            end=PRESSURE.from_si(end),
        )
        for end in missed
    ]
    wanted = evidence.limits.curve.least_pressures
    if options.regulated and len(inside) < wanted <= len(curve.targets):
        shortfalls.append(
            _(
                "Too few pressures inside the working range: {count} of the {wanted} that the"
                " limits ask for.",
                count=len(inside),
                wanted=wanted,
            )
        )
    return shortfalls


def sweep_remarks(
    curve: Curve, maker: MakersCurve | None, evidence: Evidence, options: Options
) -> list[str]:
    warnings = []
    if maker and not options.greatest_pressure:
        warnings.append(_("No working range was declared, so the curve may not cover it."))
    swings = [
        row["valve_swing"] / row["set_pressure"]
        for row in evidence.rows
        if "valve_swing" in row and row.get("set_pressure")
    ]
    if swings and any(step.direction == "falling" for step in curve.steps):
        warnings.append(
            _(
                "The collectors' valves swung the pressure by up to {percent:.0f} %. That can take"
                " an emitter from its rising curve to its falling one, so the hysteresis may be"
                " too small, and a flow off by as much as the true hysteresis.",
                percent=100 * max(swings),
            )
        )
    if not maker:
        warnings.append(_("The maker's curve was not declared, so the flows are not judged."))
    return warnings


def method_of(curve: Curve, options: Options) -> list[str]:
    both_ways = any(len(point.steps) > 1 for point in curve.points)
    through_nominal = options.nominal_flow and options.declared_x and not options.declared_k
    sentences = [
        _(
            "q = k P^x is fitted by least squares to the logarithms of mean flow and mean"
            " pressure, and R² refers to the logarithms. The fit's intervals come from the"
            " scatter of the points about the line; they are not measurement uncertainty."
        )
    ]
    if options.regulated:
        sentences.append(_("Only pressures inside the range of regulation are fitted."))
    if both_ways:
        sentences.append(
            _(
                "The flows were also measured at falling pressures. There, a point is the mean of"
                " the rising and the falling flow, and hysteresis is the first less the second,"
                " over their mean."
            )
        )
    if through_nominal and not options.regulated:
        sentences.append(
            _("The maker's curve is drawn through the nominal flow with the declared x.")
        )
    if curve.pore:
        sentences.append(
            _(
                "The elastic-pore model (Pinto et al.), q = A (1 + αP)^(3x + 1) (P / (1 − γP))^x,"
                " is fitted by least squares to the mean flows."
            )
        )
    if options.orifice_diameter:
        sentences.append(_("The discharge coefficient is Cd = q / (A √(2 g h))."))
    return [*sentences, *conditions.repetition_method(curve.steps)]
