"""The warnings and the method that go with a hydrostatic test's result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bench import units
from bench.analysis.emitters import conditions
from bench.analysis.emitters.declared import reference_pressure
from bench.analysis.emitters.pressure_steps import (
    Step,
)
from bench.analysis.evidence import Evidence
from bench.analysis.limits import Limits
from bench.analysis.uncertainty import (
    Uncertain,
    value_of,
)
from bench.i18n import _
from protocols._shared.failures import (
    NOT_SPECIMEN,
)
from protocols.hydrostatic.inputs import Options, hold_pressure


def method_of(measured_again: bool, lost_pressure: bool) -> list[str]:
    sentences = []
    if measured_again:
        sentences.append(
            _(
                "The flows were measured again after the hold. The change of a specimen's"
                " flow is (after − before) / before."
            )
        )
    if lost_pressure:
        sentences.append(_("The pressure was lost, and the flows were not measured again."))
    return sentences


def hold_shortfalls(hold: Mapping[str, Any], options: Options, limits: Limits) -> list[str]:
    wanted, slack = hold_pressure(options, limits) or 0.0, limits.conditions.pressure_steadiness
    # An exported time is rounded.
    least_time = limits.hydrostatic.duration * (1 - 1e-6)
    stated = wanted and {"held_time", "held_pressure"} <= hold.keys()
    warnings = []
    if hold.get("leak") != "leak" and "burst_pressure" not in hold and not stated:
        warnings.append(
            _(
                "The hold cannot be compared with the limits without its pressure, its time and"
                " the greatest working pressure."
            )
        )
    if hold.get("held_time", least_time) < least_time:
        warnings.append(
            _(
                "The hold was shorter than the {minutes:g} min that the limits ask for.",
                minutes=limits.hydrostatic.duration / 60,
            )
        )
    if hold.get("held_pressure", wanted) < wanted * (1 - slack):
        warnings.append(
            _(
                "The hold was below the {pressure:.4g} kPa that the limits ask for.",
                pressure=units.PRESSURE.from_si(wanted),
            )
        )
    return warnings


def flow_shortfalls(
    before: Step,
    after: Step | None,
    changes: Mapping[str, Uncertain],
    evidence: Evidence,
    options: Options,
) -> list[str]:
    slack = evidence.limits.conditions.pressure_steadiness
    unpaired = (
        [name for name in {**before.flows, **after.flows} if name not in changes] if after else []
    )
    first, second = value_of(before.pressure), value_of(after.pressure) if after else 0.0
    warnings = []
    if first and second and abs(second / first - 1) > slack:
        warnings.append(_("The flows before and after were measured at different pressures."))
    if unpaired:
        warnings.append(
            _(
                "Specimens left out for lack of a flow before or after the hold: {names}.",
                names=conditions.listed(unpaired),
            )
        )
    if not conditions.is_at_reference(before, evidence, options):
        warnings.append(
            _(
                "The flows were measured at {pressure:.4g} kPa, not at the nominal pressure of"
                " {reference:.4g} kPa.",
                pressure=before.target,
                reference=units.PRESSURE.from_si(reference_pressure(options, evidence.limits)),
            )
        )
    return warnings


def warnings_of(hold: Mapping[str, Any]) -> list[str]:
    warnings = []
    if hold.get("failure") == NOT_SPECIMEN:
        warnings.append(_("The pressure was lost through a fitting or the bench. Repeat the test."))
    if not hold.keys() & {"leak", "burst_pressure"}:
        warnings.append(
            _('Nothing says whether there was a leak. Add --constant "leak=no" or "leak=yes".')
        )
    return warnings
