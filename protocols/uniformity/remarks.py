"""The warnings and the method that go with a result of uniformity."""

from __future__ import annotations

from collections.abc import Sequence

from bench.analysis import decision
from bench.analysis.emitters import conditions
from bench.analysis.emitters.declared import in_working_range, reference_pressure
from bench.analysis.emitters.pressure_steps import (
    Step,
)
from bench.analysis.evidence import Evidence
from bench.analysis.uncertainty import (
    ErrorModel,
)
from bench.i18n import _
from bench.units import PRESSURE
from protocols.uniformity.display import Group
from protocols.uniformity.inputs import Options


def reference_warnings(
    judged: Group, at_reference: bool, evidence: Evidence, options: Options
) -> list[str]:
    reference, warnings = PRESSURE.from_si(reference_pressure(options, evidence.limits)), []
    if judged.step.target is None:
        warnings.append(
            _("No pressure is given. It is taken to be {pressure:.4g} kPa.", pressure=reference)
        )
    elif not at_reference:
        warnings.append(
            _(
                "Nothing was measured at the nominal pressure, {reference:.4g} kPa. CVf is judged"
                " at {pressure:.4g} kPa, where it is greatest, and the mean flow is not judged.",
                reference=reference,
                pressure=judged.step.target,
            )
        )
    elif not in_working_range(PRESSURE.to_si(judged.step.target), options, evidence.limits):
        warnings.append(_("The test pressure is outside the declared working range."))
    if not options.nominal_flow:
        warnings.append(_("No nominal flow was declared, so the mean flow is not judged."))
    if evidence.complete and judged.cv is None:
        warnings.append(_("CVf needs at least two specimens at one pressure, and some flow."))
    return warnings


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
