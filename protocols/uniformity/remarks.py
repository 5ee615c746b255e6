"""The warnings and the method that go with a result of uniformity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bench.analysis import decision
from bench.analysis.emitters import conditions
from bench.analysis.emitters.declared import in_working_range, reference_pressure
from bench.analysis.emitters.pressure_steps import (
    Step,
)
from bench.analysis.evidence import Evidence
from bench.analysis.result import Verdict
from bench.analysis.uncertainty import (
    ErrorModel,
)
from bench.i18n import _
from bench.units import PRESSURE
from protocols.uniformity.display import Group
from protocols.uniformity.inputs import Options


def method_shortfalls(
    judged: Group, at_reference: bool, evidence: Evidence, options: Options
) -> list[str]:
    target, shortfalls = judged.step.target, []
    if not at_reference:
        shortfalls.append(
            _(
                "Nothing was measured at the nominal pressure, {reference:.4g} kPa. CVf is judged"
                " at {pressure:.4g} kPa, where it is greatest, and the mean flow is not judged.",
                reference=PRESSURE.from_si(reference_pressure(options, evidence.limits)),
                pressure=target,
            )
        )
    elif target and not in_working_range(PRESSURE.to_si(target), options, evidence.limits):
        shortfalls.append(_("The test pressure is outside the declared working range."))
    if options.regulated and not options.conditioning and evidence.limits.conditioning.duration:
        shortfalls.append(_("The regulated emitters were not conditioned."))
    return shortfalls


def assumptions(judged: Group, evidence: Evidence, options: Options) -> list[str]:
    reference, remarks = PRESSURE.from_si(reference_pressure(options, evidence.limits)), []
    if judged.step.target is None:
        remarks.append(
            _("No pressure is given. It is taken to be {pressure:.4g} kPa.", pressure=reference)
        )
    if not options.nominal_flow:
        remarks.append(_("No nominal flow was declared, so the mean flow is not judged."))
    if evidence.complete and judged.cv is None:
        remarks.append(_("CVf needs at least two specimens at one pressure, and some flow."))
    return remarks


def of_the_lot(verdict: Verdict, interval: Sequence[float] | None) -> Verdict:
    """The verdict is on the sample. `interval` is where the lot may lie, in percent."""
    if not (interval and verdict.limit):
        return verdict
    low, high = interval
    remark = _("95 % interval of the lot: {low:.2f} to {high:.2f} %.", low=low, high=high)
    if low < verdict.limit < high or low < -verdict.limit < high:
        remark += " " + _("It straddles the limit: another sample may get the other verdict.")
    return replace(verdict, remarks=[remark])


def conditioning_method(options: Options, evidence: Evidence) -> list[str]:
    rule = evidence.limits.conditioning
    sentence = _(
        "The specimens were first conditioned: {cycles} cycles of the least and the greatest"
        " working pressure, {dwell:g} min at each, then {rest:g} min at mid-range.",
        cycles=rule.cycles,
        dwell=rule.dwell / 60,
        rest=rule.at_mid_range / 60,
    )
    return [sentence] if options.conditioning else []


def method_of(
    steps: Sequence[Step], exponent: float, errors: ErrorModel, evidence: Evidence
) -> list[str]:
    sensitivity = _(
        "An error of pressure is carried into the flow with an exponent of {exponent:.2f}.",
        exponent=exponent,
    )
    return [
        _(
            "The coefficient of manufacturing variation, CVf, is the sample standard deviation"
            " (n − 1) of the specimens' flows over their mean."
            " The ASAE classes end at 5, 7, 11 and 15 %."
        ),
        *conditions.repetition_method(steps),
        _(
            "The lot's intervals (Student's t for the mean, χ² for CVf) tell how far a normal lot"
            " may differ from a random sample of it. They are not measurement uncertainty, and"
            " take no part in the verdicts."
        ),
        *errors.method(),
        *([sensitivity] if errors.evaluated else []),
        decision.rule_statement(evidence),
    ]
