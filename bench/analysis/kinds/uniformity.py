"""Uniformity of flow: CVf, the mean against the nominal flow, and the uniformity coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from bench.analysis import columns, conditions, decision, spread
from bench.analysis.declared import Declared, in_working_range, reference_pressure
from bench.analysis.display import table_of
from bench.analysis.evidence import Evidence
from bench.analysis.fitting import fit_power_law
from bench.analysis.registry import Analysis
from bench.analysis.result import Figure, Heading, Level, Plot, Result, Series, Table, Verdict
from bench.analysis.steps import (
    KPA,
    TURBULENT_EXPONENT,
    Step,
    at_stated_pressure,
    flow_unit,
    sort_into_steps,
)
from bench.analysis.uncertainty import (
    ErrorModel,
    Estimate,
    average,
    budget_tables,
    estimate,
    value_of,
)
from bench.i18n import N_, _, number
from bench.units import FLOW

_POROUS_EXPONENT = 1.35
"""As Pinto et al. measured it."""


class Options(Declared):
    pass


@dataclass(frozen=True)
class _Group:
    step: Step
    mean: Estimate
    cv: Estimate | None
    """In percent. None for one specimen, or no flow at all."""
    data: dict[str, Any]


def analyse(evidence: Evidence, options: Options) -> Result:
    errors, unit = ErrorModel(evidence), flow_unit(evidence, options)
    # The rising and falling flows of a curve are repetitions here.
    rows = [{**row, "direction": "rising"} for row in evidence.rows]
    steps = sort_into_steps(replace(evidence, rows=rows), options, errors)
    exponent = _exponent(steps, evidence, options)
    groups = [_group(step, exponent, errors) for step in steps]
    at_reference = [group for group in groups if _at_reference(group.step, evidence, options)]
    judged = max(at_reference or groups, key=lambda group: group.cv.value if group.cv else -1.0)
    deviation = _deviation(judged, options) if at_reference else None
    verdicts = _verdicts(judged, deviation, evidence, options)
    by_analogy = conditions.analogy(steps, evidence, options)
    budgets = [(_("Mean flow"), unit, judged.mean)]
    budgets += [(_("CVf"), "%", judged.cv)] if judged.cv else []
    return Result(
        title=_(ANALYSIS.title),
        data={
            "flow_unit": unit,
            "groups": [group.data for group in groups],
            "judged_pressure_kPa": judged.step.target,
            "deviation_percent": deviation.value if deviation else None,
            "deviation_uncertainty_percent": deviation.expanded if deviation else None,
            "by_analogy": bool(by_analogy),
            **errors.to_json(),
        },
        figures=_figures(judged, unit),
        verdicts=verdicts,
        plots=_plots(judged, groups, unit, evidence, options, nominal=deviation is not None),
        tables=[
            *_tables(groups, unit),
            *budget_tables(budgets),
            *conditions.flow_tables(steps, unit),
        ],
        warnings=[
            *conditions.sample_warnings(len(judged.step.flows), steps, evidence, options),
            *_reference_warnings(judged, bool(at_reference), evidence, options),
            *conditions.flow_warnings(steps),
            *conditions.pressure_warnings(steps, evidence),
            *conditions.temperature_warnings(evidence),
            *by_analogy,
            *errors.warnings(),
            *decision.verdict_warnings(verdicts, evidence),
        ],
        method=_method(steps, exponent, errors, evidence),
    )


def _exponent(steps: Sequence[Step], evidence: Evidence, options: Options) -> float:
    """How strongly an error of pressure shows in the flow."""
    points = [(s.target, value_of(s.flow)) for s in steps if s.target and value_of(s.flow) > 0]
    if points and points[-1][0] > 1.2 * points[0][0]:
        return fit_power_law([p for p, _q in points], [q for _p, q in points]).exponent
    if options.regulated:
        return evidence.limits.curve.greatest_regulated_exponent
    return _POROUS_EXPONENT if options.emitter == "porous-pipe" else TURBULENT_EXPONENT


def _group(step: Step, exponent: float, errors: ErrorModel) -> _Group:
    flows = list(step.flows.values())
    if errors.evaluated and step.target:
        # Flows are reported as measured, so a departure from the set-point is an uncertainty.
        source, held = _("Departure from the test pressure"), value_of(step.pressure)
        common = errors.error(source, held / step.target - 1)
        flows = [
            at_stated_pressure(flow, pressure, exponent)
            * (
                1
                + exponent
                * (common + errors.error(source, (value_of(pressure) - held) / step.target))
            )
            for flow, pressure in zip(flows, step.pressures.values(), strict=True)
        ]
    mean = estimate(average(flows))
    varies = len(flows) > 1 and mean.value > 0
    cv = estimate(100 * spread.variation_coefficient(flows)) if varies else None
    data = {
        "pressure_kPa": step.target,
        "measured_pressure_kPa": step.target and round(value_of(step.pressure), 9),
        "n": len(flows),
        "mean_flow": mean.value,
        "mean_flow_uncertainty": mean.expanded,
        "least_flow": min(step.values),
        "greatest_flow": max(step.values),
        **_coefficients(step.values, cv),
        "specimens": [
            {"specimen": name, "flow": value_of(flow), "flow_uncertainty": estimate(flow).expanded}
            for name, flow in zip(step.flows, flows, strict=True)
        ],
    }
    return _Group(step, mean, cv, data)


def _coefficients(flows: Sequence[float], cv: Estimate | None) -> dict[str, Any]:
    keys = (
        "cv_percent", "cv_uncertainty_percent", "asae_class", "lot_cv_interval_percent",
        "lot_mean_flow_interval", "cuc_percent", "low_quarter_percent", "flow_variation_percent",
        "hart_cuc_percent", "hart_low_quarter_percent",
    )  # fmt: skip
    if cv is None:
        return dict.fromkeys(keys)
    values = (
        cv.value,
        cv.expanded,
        spread.asae_class(cv.value / 100),
        list(spread.lot_cv_interval(cv.value, len(flows))),
        list(spread.lot_mean_interval(flows)),
        100 * spread.christiansen_uniformity(flows),
        100 * spread.low_quarter_uniformity(flows),
        100 * spread.flow_variation(flows),
        *(100 * part for part in spread.hart_uniformity(cv.value / 100)),
    )
    return dict(zip(keys, values, strict=True))


def _at_reference(step: Step, evidence: Evidence, options: Options) -> bool:
    reference = reference_pressure(options, evidence.limits) / KPA
    allowed = evidence.limits.conditions.pressure_steadiness
    return step.target is None or abs(step.target / reference - 1) <= allowed + 1e-9


def _deviation(group: _Group, options: Options) -> Estimate | None:
    if not options.nominal_flow:
        return None
    per_flow, mean = 100 / FLOW.from_si(options.nominal_flow, "L/h"), group.mean
    return Estimate(mean.value * per_flow - 100, mean.expanded and mean.expanded * per_flow)


def _verdicts(
    judged: _Group, deviation: Estimate | None, evidence: Evidence, options: Options
) -> list[Verdict]:
    def figure(label: str, result: Estimate | None, spec: str) -> Figure:
        return result.figure(label, "%", spec) if result else Figure(label, None, "%")

    limits = evidence.limits.uniformity
    cv = figure(_("CVf"), judged.cv, ".2f")
    verdicts = [decision.at_most("cv", cv, 100 * limits.greatest_cv, evidence)]
    if options.nominal_flow:
        off = figure(_("Deviation of the mean from the nominal flow"), deviation, "+.2f")
        verdicts.append(
            decision.within("deviation", off, 100 * limits.greatest_deviation, evidence)
        )
    return verdicts


def _reference_warnings(
    judged: _Group, at_reference: bool, evidence: Evidence, options: Options
) -> list[str]:
    reference, warnings = reference_pressure(options, evidence.limits) / KPA, []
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
    elif not in_working_range(judged.step.target * KPA, options, evidence.limits):
        warnings.append(_("The test pressure is outside the declared working range."))
    if not options.nominal_flow:
        warnings.append(_("No nominal flow was declared, so the mean flow is not judged."))
    if evidence.complete and judged.cv is None:
        warnings.append(_("CVf needs at least two specimens at one pressure, and some flow."))
    return warnings


def _figures(group: _Group, unit: str) -> list[Figure]:
    def lot(key: str, unit: str, spec: str) -> str:
        if not data[key]:
            return ""
        low, high = (number(end, spec) for end in data[key])
        return _("95 % interval of the lot: {low} to {high} {unit}", low=low, high=high, unit=unit)

    data, spec = group.data, conditions.flow_spec(group.mean.value)
    figures = [
        group.mean.figure(_("Mean flow"), unit, spec, lot("lot_mean_flow_interval", unit, spec))
    ]
    if group.cv:
        figures += [
            group.cv.figure(_("CVf"), "%", ".2f", lot("lot_cv_interval_percent", "%", ".2f")),
            Figure(_("ASAE class"), _(data["asae_class"])),
            Figure(_("Christiansen uniformity (CUC)"), data["cuc_percent"], "%", ".2f"),
        ]
    figures.append(Figure(_("Specimens"), data["n"], spec="d"))
    if group.step.target is not None:
        figures.append(Figure(_("Test pressure"), group.step.target, "kPa"))
    return figures


def _tables(groups: Sequence[_Group], unit: str) -> list[Table]:
    spec = conditions.flow_spec(max(group.data["greatest_flow"] for group in groups))
    pressure = {"measured_pressure_kPa": Heading(_("Pressure"), "kPa", ".1f")}
    flows = {
        "n": Heading("n", "", "d"),
        "mean_flow": Heading(_("Mean flow"), unit, spec),
        "least_flow": Heading(_("Least"), unit, spec),
        "greatest_flow": Heading(_("Greatest"), unit, spec),
        "cv_percent": Heading(_("CVf"), "%", ".2f"),
        "asae_class": Heading(_("ASAE class")),
    }
    coefficients = {
        "cuc_percent": Heading("CUC", "%", ".2f"),
        "low_quarter_percent": Heading(_("Low quarter"), "%", ".2f"),
        "hart_cuc_percent": Heading(_("Hart CUC"), "%", ".2f"),
        "hart_low_quarter_percent": Heading(_("Hart low quarter"), "%", ".2f"),
        "flow_variation_percent": Heading(_("Flow variation"), "%", ".2f"),
    }
    shown = [{**g.data, "asae_class": g.cv and _(g.data["asae_class"])} for g in groups]
    if len(groups) == 1:
        # The figures give these, rounded to their uncertainty.
        del flows["mean_flow"], flows["cv_percent"], flows["asae_class"]
    tables = [
        table_of(_("Flow and its variation"), pressure | flows, shown),
        table_of(_("Coefficients of uniformity"), pressure | coefficients, shown),
    ]
    return tables if any(group.cv for group in groups) else tables[:1]


def _plots(
    judged: _Group,
    groups: Sequence[_Group],
    unit: str,
    evidence: Evidence,
    options: Options,
    *,
    nominal: bool,
) -> list[Plot]:
    step, limits = judged.step, evidence.limits.uniformity
    levels = [Level(_("Mean flow"), judged.mean.value, is_limit=False)]
    if nominal and options.nominal_flow:
        flow, percent = FLOW.from_si(options.nominal_flow, "L/h"), 100 * limits.greatest_deviation
        levels += [
            Level(_("Nominal {percent:+g} %", percent=side), flow * (1 + side / 100))
            for side in (percent, -percent)
        ]
    bars = Series(_("Flow"), list(range(len(step.flows))), step.values, "bars")
    if judged.mean.expanded:
        bars = replace(bars, error=[s["flow_uncertainty"] or 0.0 for s in judged.data["specimens"]])
    title = _("Flow of each specimen")
    if step.target is not None:
        title = _("Flow of each specimen at {pressure:.4g} kPa", pressure=step.target)
    y_label = _("Flow ({unit})", unit=unit)
    plots = [Plot(title, _("Specimen"), y_label, [bars], levels, list(step.flows))]
    curve = [(g.step.target, g.cv.value) for g in groups if g.cv and g.step.target is not None]
    if len(curve) > 1:
        series = Series(_("CVf"), [p for p, _cv in curve], [cv for _p, cv in curve], "joined")
        limit = Level(_("Limit"), 100 * limits.greatest_cv)
        plots.append(
            Plot(_("CVf against pressure"), _("Pressure (kPa)"), _("CVf (%)"), [series], [limit])
        )
    return plots


def _method(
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


ANALYSIS = Analysis(
    name="uniformity",
    title=N_("Uniformity of flow"),
    columns=(
        columns.SPECIMEN,
        columns.PRESSURE,
        columns.SET_PRESSURE,
        columns.EMITTER_FLOW,
        columns.REPETITION,
        *columns.COLLECTED,
    ),
    options=Options,
    analyse=analyse,
)
